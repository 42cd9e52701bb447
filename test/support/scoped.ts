import { startWithIssuer } from './gateway.js'
import { run } from './people.js'
import { sessionFor } from './sessions.js'

export const GROUP_SCOPES = [
  { group: 'staff', scopes: ['read', 'write'] },
  { group: 'services', scopes: ['introspect'] },
]

/** A gateway where `ida`, whose `session` and `jwt` are given, is in `staff` and so holds `read` and `write`. */
export async function startScoped(t, { authorizerConfiguration = {}, ...config } = {}, options = {}) {
  const settings = { groupScopes: GROUP_SCOPES, ...authorizerConfiguration }
  const gateway = await startWithIssuer(
    t,
    { provider: { groupsClaim: 'groups' }, authorizerConfiguration: settings, ...config },
    options,
  )
  const claims = { groups: ['staff'] }
  const [jwt, session] = [await gateway.signIn('ida', claims), await sessionFor(gateway, 'ida', claims)]
  return Object.assign(gateway, {
    jwt,
    session,
    /** `tokenCreate` with these scopes. Gives `secret`, `id`, and the `code` of a refusal. */
    async create(token, scopes, { input = '', user = undefined } = {}) {
      const call = `tokenCreate(input: {name: "script", scopes: ${JSON.stringify(scopes)} ${input}} ${user ? `user: "${user}"` : ''})`
      const { result, code } = await run(gateway, token, call, 'secret token { id kind expiresAt }')
      return { secret: result?.secret, ...result?.token, code }
    },
    status: async (token, query = '') => (await gateway.auth(token, query)).status,
  })
}

export const basic = (user, password) => ({
  authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`,
})
