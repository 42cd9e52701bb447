import t from 'tap'
import { basic, GROUP_SCOPES, startScoped } from '../support/scoped.js'
import { cookie } from '../support/sessions.js'

const gateway = await startScoped(t, {
  authorizerConfiguration: {
    anonymousName: 'guest',
    groupScopes: [...GROUP_SCOPES, { group: 'everyone', scopes: ['member'] }],
  },
  serverConfiguration: { trustedProxies: ['127.0.0.1'] },
})
const { session, jwt } = gateway
const bare = (query, headers = {}) => gateway.auth(undefined, query, headers)

t.test('Basic takes the token in either field, and refuses two', async (t) => {
  for (const pair of [
    [session, 'x-oauth-basic'],
    ['x-oauth-basic', session],
    ['ida.b.c', jwt],
    [session, ''],
    [session, session],
    ['client', session.replace('_', '%5F')],
  ]) {
    t.equal((await bare('', basic(...pair))).status, 200)
  }
  t.match(await bare('', basic(session, gateway.adminToken)), { status: 401, message: /two different tokens/ })
  t.equal((await bare('', basic('ida', 'a password'))).code, 'TOKEN_INVALID')
  const fromElsewhere = { ...basic('ida', session), origin: 'https://evil.example' }
  t.equal((await gateway.gql(undefined, '{ viewer { id } }', undefined, fromElsewhere)).code, 'FORBIDDEN')
})

t.test('satisfy chooses between all and any, and challenges follow RFC 6750', async (t) => {
  t.equal(await gateway.status(session, '?scope=read&scope=admin&satisfy=any'), 200)
  t.equal(await gateway.status(session, '?scope=read&group=other&satisfy=any'), 403)
  const challenge = async (...args) => (await gateway.auth(...args)).headers['www-authenticate']
  t.equal(
    await challenge(session, '?scope=read&scope=admin'),
    'Bearer realm="idgate", error="insufficient_scope", scope="read admin"',
  )
  t.equal(await challenge(undefined), 'Bearer realm="idgate"')
  t.equal(await challenge('idg_wrong'), 'Bearer realm="idgate", error="invalid_token"')
  t.match(await challenge(undefined, '?auth_type=basic'), /^Basic realm="idgate"/)
})

t.test('a misspelt parameter is an error, never an open door', async (t) => {
  for (const query of [
    'scopes=admin',
    'Scope=admin',
    'scope=',
    'scope=a+b',
    'satisfy=some',
    'satisfy=all&satisfy=any',
    'delegate_scope=read',
    'anonymous=1',
    'minimum_lifetime=1h',
    '__proto__=1',
  ]) {
    t.match(await gateway.auth(session, `?${query}`), { status: 400, code: 'BAD_REQUEST' }, query)
  }
  t.equal((await bare('?scope=admin&original=/x?a=1&anonymous=true&satisfy=any')).status, 401)
})

t.test('minimum_lifetime refuses a credential that ends sooner', async (t) => {
  t.equal(await gateway.status(jwt, '?minimum_lifetime=600'), 200)
  t.equal((await gateway.auth(jwt, '?minimum_lifetime=7200')).code, 'TOKEN_LIFETIME_SHORT')
  t.equal(await gateway.status(session, '?minimum_lifetime=9000000'), 403)
})

t.test('anonymous access is opt-in, holds no scope of everyone, and hides no bad token', async (t) => {
  const name = async (...args) => (await gateway.auth(...args)).headers['x-auth-request-user']
  t.equal(await name(undefined, '?anonymous=true'), 'guest')
  t.equal(await name(undefined, '?anonymous=true', cookie('idg_dead')), 'guest')
  t.equal(await name(session, '?anonymous=true'), 'ida')
  t.equal((await bare('')).status, 401)
  t.equal((await bare('?anonymous=true&scope=member')).status, 401)
  t.equal(await gateway.status('idg_wrong', '?anonymous=true'), 401)
  t.equal((await bare('?anonymous=true&delegate_to=files')).headers['x-auth-request-token'], undefined)
})

t.test("the answer's Authorization and Cookie lack idgate's credentials, and keep the backend's", async (t) => {
  const all = { cookie: `a=1; idgate_session=${session}; idgate_flow_x=2; b=3` }
  t.match((await gateway.auth(jwt, '', all)).headers, { authorization: /^$/, cookie: /^a=1; b=3$/ })
  t.equal((await bare('', { ...all, authorization: 'Bearer backend-key' })).headers.authorization, 'Bearer backend-key')
})

t.test('a browser is sent to sign in, and an API client gets the 401', async (t) => {
  const forwarded = { 'x-forwarded-host': 'app.example', 'x-forwarded-proto': 'https', 'x-forwarded-uri': '/a?b=1&c=2' }
  const browser = { ...forwarded, accept: 'text/html,*/*' }
  const { status, headers } = await bare('', browser)
  t.same([status, new URL(headers.location).searchParams.get('rd')], [302, 'https://app.example/a?b=1&c=2'])
  t.match(await bare('?proxy=nginx', browser), { status: 401, headers: { location: headers.location } })
  for (const client of [
    forwarded,
    { ...browser, 'sec-fetch-mode': 'cors' },
    { ...browser, 'x-forwarded-method': 'POST' },
  ]) {
    const answer = await bare('', client)
    t.same([answer.status, answer.headers.location], [401, undefined])
  }
  const untrusted = await gateway.app.inject({ url: '/auth', headers: browser, remoteAddress: '127.0.0.2' })
  t.match(untrusted, { statusCode: 401, headers: { location: /\/login$/ } })
})

t.test('a challenge names a scope or a bad token only when that is the cause', async (t) => {
  const gateway = await startScoped(t)
  const challenge = async (...args) => (await gateway.auth(...args)).headers['www-authenticate']
  t.notMatch(await challenge(gateway.jwt, '?scope=read&group=nope'), 'scope=')
  t.equal(await challenge(undefined, '', { authorization: 'Negotiate abc' }), 'Bearer realm="idgate"')
})

t.test('a token under a scheme that idgate does not read is kept from the backend too', async (t) => {
  const gateway = await startScoped(t)
  const headers = { cookie: `idgate_session=${gateway.session}`, authorization: `Token ${gateway.adminToken}` }
  t.equal((await gateway.auth(undefined, '', headers)).headers.authorization, '')
})

t.test('original must be a path, and too long a one loses its query', async (t) => {
  const gateway = await startScoped(t)
  t.equal(await gateway.status(gateway.jwt, '?original=&group=nope'), 400)
  const { headers } = await gateway.auth(undefined, `?original=/a?x=${'x'.repeat(2100)}`, { accept: 'text/html' })
  t.match(new URL(headers.location).searchParams.get('rd'), /\/a$/)
})
