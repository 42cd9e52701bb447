import t from 'tap'
import { startGateway } from '../../support/gateway.js'
import { startIssuer } from '../../support/issuer.js'
import { groupsOf, person, refused, sameUser, startDirectory } from './setup.js'

const HOME = 'aaaaaaaa-0000-4000-8000-000000000001'
const PARTNER = 'bbbbbbbb-0000-4000-8000-000000000002'

async function startEntra(t, keys) {
  const issuer = await startIssuer(t, { alg: 'ES256', path: `/${HOME}/v2.0` })
  const authenticationConfiguration = { ...issuer.config, provider: 'azure', enableSelfSignup: true, ...keys }
  const gateway = await startGateway(t, { authenticationConfiguration })
  return async (claims) => gateway.auth(await issuer.sign({ tid: HOME, oid: 'kim', ...claims }))
}

t.test('Entra: tenant and object id hold the user', async (t) => {
  const arrive = await startEntra(t, { allowedTenants: [PARTNER], groupsClaim: 'groups' })
  const email = 'kim@a.example'
  t.has(await arrive({ upn: email }), refused('EMAIL_CLAIM_MISSING'))
  const kim = await arrive({ sub: 'app-1', email, groups: ['staff'] })
  const v1 = await arrive({
    sub: 'app-2',
    email,
    iss: `https://sts.windows.net/${HOME}/`,
    _claim_names: { groups: 's' },
  })
  t.has(v1, sameUser(kim))
  t.equal(groupsOf(v1), 'everyone,staff', 'groups that did not fit are unknown, not empty')

  const partner = { tid: PARTNER, iss: `https://sts.windows.net/${PARTNER}/` }
  t.has(await arrive({ ...partner, email }), refused('EMAIL_NOT_VERIFIED'))
  const other = await arrive({ ...partner, email: 'kim@b.example', xms_edov: true })
  t.not(sameUser(other).userId, kim.userId)
})

t.test("Entra: upn is the operator's choice, and a guest's never replaces a real email", async (t) => {
  const arrive = await startEntra(t, { emailClaim: 'upn' })
  const kim = await arrive({ upn: 'kim@a.example' })
  const guest = await arrive({ upn: 'kim_a.example#EXT#@t.onmicrosoft.com' })
  t.has(guest, { ...sameUser(kim), headers: { 'x-auth-request-email': 'kim@a.example' } })
})

t.test('Okta: an access token and an ID token are one identity', async (t) => {
  const { arrive, user } = await startDirectory(t, { provider: { provider: 'okta' } })
  const ida = await arrive(person('ida', { sub: '00u1', jti: 'ID.1' }))
  t.has(await arrive(person('ida', { sub: 'ida@a.example', uid: '00u1', jti: 'AT.1' })), sameUser(ida))
  t.same(
    (await user('ida')).identities.flatMap(({ subjects }) => subjects),
    [{ claim: 'sub', value: '00u1' }],
  )
})

t.test('Google: the issuer may lack its scheme, and an address needs Gmail or hd', async (t) => {
  const { arrive, issuer } = await startDirectory(t, { provider: { provider: 'google' } })
  const claims = person('ida', { email_verified: true })
  t.has(await arrive(claims), refused('EMAIL_NOT_VERIFIED'))
  const ida = await arrive({ ...claims, hd: 'a.example' })
  t.has(await arrive({ ...claims, hd: 'a.example', iss: issuer.url.replace('http://', '') }), sameUser(ida))
  t.has(await arrive({ sub: 'g', email: 'g@gmail.com', email_verified: true }), { status: 200 })
})

t.test('Cognito: client_id stands in for aud', async (t) => {
  const { arrive } = await startDirectory(t, { provider: { provider: 'aws-cognito', emailOptional: true } })
  const ida = await arrive(person('ida', { token_use: 'id' }))
  const access = { sub: 'sub-ida', aud: undefined, token_use: 'access' }
  t.has(await arrive({ ...access, client_id: 'app' }), sameUser(ida))
  t.has(await arrive({ ...access, client_id: 'other' }), refused('TOKEN_INVALID'))
})
