import { startGateway } from '../../support/gateway.js'
import { startIssuer } from '../../support/issuer.js'

/** A gateway with sign-up on at the providers `default` and `campus`. `provider` and `campus` add keys to them. */
export async function startDirectory(t, { provider = {}, campus = {}, authorizer = {} } = {}) {
  const [issuer, campusIssuer] = await Promise.all([0, 1].map(() => startIssuer(t, { alg: 'ES256' })))
  const document = {
    authenticationConfiguration: { ...issuer.config, enableSelfSignup: true, ...provider },
    providers: [{ id: 'campus', ...campusIssuer.config, enableSelfSignup: true, ...campus }],
    authorizerConfiguration: authorizer,
  }
  const gateway = await startGateway(t, document)
  return Object.assign(gateway, {
    issuer,
    document,
    /** /auth with a token of these claims. */
    arrive: async (claims) => gateway.auth(await issuer.sign(claims)),
    arriveAtCampus: async (claims) => gateway.auth(await campusIssuer.sign(claims)),
    user: async (ref) => (await gateway.admin(USER, { ref })).result,
    link: (user, input, verb = 'Link') =>
      gateway.admin(
        `mutation ($user: String!, $input: IdentityInput!) {
          identity${verb}(user: $user, input: $input) { userErrors { code } } }`,
        { user, input },
      ),
    /** A mutation, written with its arguments. Gives the code of its error, if any. */
    mutate: async (call) => (await gateway.admin(`mutation { ${call} { userErrors { code } } }`)).code,
  })
}

const USER = `query ($ref: String!) { user(ref: $ref) {
  id name email emailState displayName isAdmin notices { code } identities { id provider subjects { claim value } } } }`

export const person = (name, claims = {}) => ({ sub: `sub-${name}`, email: `${name}@a.example`, ...claims })
export const refused = (code) => ({ status: 401, code })
export const groupsOf = ({ headers }) => headers['x-auth-request-groups']
export const secondsAgo = (seconds) => Math.floor(Date.now() / 1000) - seconds

/** What /auth answers for the user of an earlier answer, which must have been a success too. */
export function sameUser({ userId, code }) {
  if (!userId) throw new Error(`The earlier sign-in was refused: ${code}`)
  return { status: 200, userId }
}
