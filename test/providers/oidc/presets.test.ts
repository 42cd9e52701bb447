import t from 'tap'
import { startIssuer } from '../../support/issuer.js'
import { INVALID, provider, verifierOf } from '../setup.js'

const HOME = 'aaaaaaaa-0000-4000-8000-000000000001'
const GUEST = 'bbbbbbbb-0000-4000-8000-000000000002'
const PERSONAL = '9188040d-6c67-4c5b-b112-36a304b66dad'
const AZURE = { preset: 'azure' } as const

const issuer = await startIssuer(t, { alg: 'ES256' })
const entra = await startIssuer(t, { alg: 'ES256', path: `/${HOME}/v2.0` })
const v2 = (tenant: string) => entra.url.replace(HOME, tenant)
const v1 = (tenant: string) => `https://sts.windows.net/${tenant}/`

t.test('Entra: both issuers of the tenant give one subject, and tid must match', async (t) => {
  for (const authority of [entra.url, entra.url.replace('/v2.0', '')]) {
    const { verify } = verifierOf([provider(authority, AZURE)])
    for (const iss of [v1(HOME), v2(HOME)]) {
      const { assertion } = await verify(await entra.sign({ iss, tid: HOME, oid: 'o', sub: iss }))
      t.same(assertion.subjects, [{ claim: 'oid', value: `${HOME}:o`, alias: false }])
    }
    const foreign = `https://other.example/${HOME}/v2.0`
    for (const claims of [{}, { tid: GUEST }, { iss: v1(GUEST), tid: GUEST }, { iss: foreign, tid: HOME }]) {
      await t.rejects(verify(await entra.sign(claims)), INVALID)
    }
  }
})

t.test('Entra: a shared endpoint admits only the allowed tenants', async (t) => {
  entra.discovery.issuer = v2('{tenantid}')
  const admits = async (endpoint: string, allowedTenants: string[], tid: string) =>
    verifierOf([provider(v2(endpoint), AZURE, { allowedTenants })])
      .verify(await entra.sign({ iss: v2(tid), tid }))
      .then(
        () => true,
        () => false,
      )
  t.equal(await admits('common', [GUEST], GUEST), true)
  t.equal(await admits('common', [GUEST], HOME), false)
  t.equal(await admits('common', [], HOME), false)
  t.equal(await admits('{tenantid}', ['*'], HOME), true)
  t.equal(await admits('common', ['*'], '{tenantid}'), false)
  t.equal(await admits('organizations', ['*'], PERSONAL), false)
  t.equal(await admits('consumers', [], PERSONAL), true)
})

t.test("Entra: one tenant's key does not sign for another", async (t) => {
  entra.discovery.issuer = v2('{tenantid}')
  entra.keys = [{ ...entra.key.jwk, issuer: v2(GUEST) }]
  const { verify } = verifierOf([provider(v2('common'), AZURE, { allowedTenants: ['*'] })])
  for (const form of [v1, v2]) {
    await t.resolves(verify(await entra.sign({ iss: form(GUEST), tid: GUEST })))
    await t.rejects(verify(await entra.sign({ iss: form(HOME), tid: HOME })), INVALID)
  }
})

t.test("Entra: another tenant's email counts only with xms_edov", async (t) => {
  const { read } = verifierOf([provider(entra.url, { ...AZURE, emailClaims: ['upn', 'email'] })])
  const markOf = (claims: object) => read('default', { email: 'kim@a.example', ...claims }).email?.mark
  t.equal(markOf({ tid: HOME }), 'unstated')
  t.equal(markOf({ tid: HOME, xms_edov: false }), 'unverified')
  t.equal(markOf({ tid: GUEST, email_verified: true }), 'unverified')
  t.equal(markOf({ tid: GUEST, xms_edov: true }), 'verified')
  t.equal(markOf({ tid: GUEST, xms_edov: true, upn: 'boss@a.example' }), 'unverified')
})

t.test('Google: the issuer may lack its scheme, and only hosted addresses are vouched for', async (t) => {
  const { verify } = verifierOf([provider(issuer.url, { preset: 'google' })])
  const iss = issuer.url.replace('http://', '')
  const markOf = async (claims: object) =>
    (await verify(await issuer.sign({ iss, email_verified: true, ...claims }))).assertion.email?.mark
  t.equal(await markOf({ email: 'Ida@Gmail.com' }), 'verified')
  t.equal(await markOf({ email: 'ida@a.example', hd: 'a.example' }), 'verified')
  t.equal(await markOf({ email: 'ida@a.example' }), 'unverified')
  await t.rejects(verifierOf([provider(issuer.url)]).verify(await issuer.sign({ iss })), INVALID)
})

t.test('Okta: an access token and an ID token have one subject', async (t) => {
  const { read } = verifierOf([provider(issuer.url, { preset: 'okta', emailClaims: ['sub'] })])
  const subjects = [{ claim: 'sub', value: '00u1', alias: false }]
  t.has(read('default', { sub: 'ida@a.example', uid: '00u1' }), { subjects, email: { value: 'ida@a.example' } })
  t.same(read('default', { sub: '00u1', uid: 'custom', jti: 'ID.x' }).subjects, subjects)
})

t.test('Cognito: an access token without aud is checked by client_id', async (t) => {
  const { verify } = verifierOf([provider(issuer.url, { preset: 'aws-cognito' })])
  const access = { aud: undefined, token_use: 'access', client_id: 'app' }
  await t.resolves(verify(await issuer.sign(access)))
  await t.resolves(verify(await issuer.sign({ token_use: 'id' })))
  for (const change of [{ client_id: 'x' }, { aud: 'x' }, { token_use: 'id' }, { aud: 'app', token_use: 'refresh' }]) {
    await t.rejects(verify(await issuer.sign({ ...access, ...change })), INVALID)
  }
  await t.rejects(verifierOf([provider(issuer.url)]).verify(await issuer.sign(access)), INVALID)
})

t.test('Auth0: a final slash, several audiences and namespaced claims', async (t) => {
  const auth0 = await startIssuer(t, { alg: 'ES256', path: '/' })
  const claim = 'https://app.example/email'
  const { verify } = verifierOf([provider(auth0.url, { preset: 'auth0', emailClaims: [claim] })])
  const token = await auth0.sign({ aud: ['app', `${auth0.url}userinfo`], [claim]: 'ida@a.example' })
  t.equal((await verify(token)).assertion.email?.value, 'ida@a.example')
})
