import t from 'tap'
import { fromObject, oidcOf, refusal } from './fixture.js'

const TENANT = '0a1b2c3d-0000-4000-8000-00000000000f'
const COMMON = 'https://login.microsoftonline.com/common'
const base = { provider: 'oidc', authority: 'https://idp.example', clientId: 'app' }
const load = (keys: object) =>
  fromObject({
    authenticationConfiguration: { ...base, ...keys },
    authorizerConfiguration: { principalDomain: 'a.example' },
  })

t.test('a provider that could be misused is refused', async (t) => {
  const cases: [object, RegExp][] = [
    [{ provider: null }, /provider: is required/],
    [{ authority: null }, /authority: is needed/],
    [{ authority: 'http://idp.example' }, /authority: must be an https/],
    [{ publicKeyUrls: ['http://127.0.0.1.idp.example/k'] }, /publicKeyUrls\[0\]: must be an https/],
    [{ oidcConfiguration: { discoveryUri: 'http://idp.example' } }, /discoveryUri: must be an https/],
    [{ algorithms: ['HS256'] }, /algorithms\[0\]: must be one of/],
    [{ clientId: '', publicKeyUrls: ['https://www.googleapis.com/oauth2/v3/certs'] }, /clientId: is required/],
    [{ authority: '', publicKeyUrls: [`${COMMON}/discovery/keys`] }, /authority: is required/],
    [{ authority: `${COMMON}/v2.0` }, /allowedTenants: is required/],
    [{ provider: 'azure', allowedTenants: ['contoso'] }, /must be an Entra tenant id/],
    [{ authority: 'https://login.microsoftonline.com/a.example/v2.0' }, /names the tenant by its domain/],
    [{ allowedTenants: [TENANT] }, /applies to Entra only/],
    [{ provider: 'okta', authority: 'https://accounts.google.com' }, /belongs to google/],
    [{ jwtPrincipalClaimsMapping: ['email:mail'] }, /with both/],
  ]
  for (const [keys, expected] of cases)
    t.match(
      refusal(() => load(keys)),
      expected,
    )
})

t.test('keys alone start, with a warning', async (t) => {
  const { warnings } = load({ authority: null, clientId: null, publicKeyUrls: ['http://[::1]:9/keys'] })
  t.match(warnings, [/issuer and audience unchecked/])
})

t.test('presets fill in defaults, named or not', async (t) => {
  t.equal(oidcOf(load({ provider: 'google', authority: null })).issuer, 'https://accounts.google.com')
  const entra = oidcOf(load({ authority: `${COMMON}/v2.0`, oidcConfiguration: { tenant: TENANT.toUpperCase() } }))
  t.same([entra.preset, entra.subjectClaims, entra.tokens.allowedTenants], ['azure', [{ claim: 'oid' }], [TENANT]])
})

t.test('ids are unique, safe in a URL, and keep basic for passwords', async (t) => {
  const cases: [object[], RegExp][] = [
    [[base], /id: is required/],
    [[{ ...base, id: 'A/b' }], /lower-case/],
    [[{ ...base, id: 'basic' }], /kept for passwords/],
    [[{ provider: 'basic', id: 'local' }], /must be "basic"/],
    [[{ ...base, id: 'default' }], /is taken/],
  ]
  for (const [providers, expected] of cases)
    t.match(
      refusal(() => fromObject({ authenticationConfiguration: base, providers })),
      expected,
    )
})

t.test('emailClaim wins over the mapping, and the mapping over the list', async (t) => {
  const claims = (keys: object) => {
    const [provider] = load({ jwtPrincipalClaims: ['upn', 'sub'], ...keys }).providers
    return [provider?.emailClaims, provider?.usernameClaim, provider?.artificialEmailDomain]
  }
  const jwtPrincipalClaimsMapping = ['username:login', 'email:urn:mail']
  t.strictSame(claims({}), [['upn', 'sub'], undefined, 'a.example'])
  t.strictSame(claims({ jwtPrincipalClaimsMapping }), [['urn:mail'], 'login', undefined])
  t.strictSame(claims({ jwtPrincipalClaimsMapping, emailClaim: 'e' }), [['e'], undefined, undefined])
  t.strictSame(claims({ provider: 'ldap', ldapConfiguration: { host: 'localhost', userBaseDN: 'dc=a' } }), [
    ['mail'],
    undefined,
    undefined,
  ])
})
