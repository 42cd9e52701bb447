import { connect } from 'node:net'
import { text } from 'node:stream/consumers'
import t from 'tap'
import { startGateway, startWithIssuer } from '../support/gateway.js'

const origin = 'https://app.example'
const gateway = await startWithIssuer(t, {
  provider: { groupsClaim: 'groups' },
  serverConfiguration: { corsOrigins: [origin] },
})
const { app } = gateway
const ida = await gateway.signIn('ida', { name: 'Иван 100%', groups: ['Staff', 'a,b'] })
const bearer = (token) => (token ? { authorization: `Bearer ${token}` } : {})
const JSON_TYPE = { 'content-type': 'application/json' }
const introspect = (caller, payload) =>
  app.inject({
    method: 'POST',
    url: '/introspect',
    payload,
    headers: { ...bearer(caller), 'content-type': 'application/x-www-form-urlencoded' },
  })

t.test('/auth takes any method, body and Content-Type', async (t) => {
  for (const method of ['GET', 'HEAD', 'POST', 'PUT', 'DELETE', 'OPTIONS', 'PROPFIND']) {
    for (const type of ['application/json', 'multipart/form-data', ';;']) {
      const headers = { ...bearer(ida), 'content-type': type }
      t.equal((await app.inject({ method, url: '/auth', headers, payload: '{' })).statusCode, 200, `${method} ${type}`)
    }
  }
})

t.test('/auth percent-encodes what a header cannot hold', async (t) => {
  const { headers } = await gateway.auth(ida)
  t.equal(headers['x-auth-request-name'], '%D0%98%D0%B2%D0%B0%D0%BD 100%25')
  t.same(headers['x-auth-request-groups'].split(',').sort(), ['Staff', 'a%2Cb', 'everyone'])
})

t.test('/auth demands every scope and group, and refuses other parameters', async (t) => {
  for (const [query, status] of Object.entries({
    '?': 200,
    '?group=staff&group=a%2Cb': 200,
    '?group=staff&group=other': 403,
    '?scope=admin': 403,
    '?group=%ff%00': 403,
    '?groups=staff': 400,
    '?group=': 400,
  }))
    t.equal((await gateway.auth(ida, query)).status, status, query)
  t.equal((await gateway.auth(gateway.adminToken, '?scope=admin')).status, 200)
})

t.test('a refusal carries its challenge and no identity', async (t) => {
  for (const [token, suffix] of [
    [null, ''],
    ['x', ', error="invalid_token"'],
    [ida, ', error="insufficient_scope", scope="admin"'],
  ]) {
    const { headers, userId } = await gateway.auth(token, '?scope=admin')
    t.same([headers['www-authenticate'], userId], [`Bearer realm="idgate"${suffix}`, undefined])
  }
})

t.test('a malformed credential is a 401', async (t) => {
  const part = (json) => Buffer.from(json).toString('base64url')
  const jwts = ['null', '[]', '{"iss":{}}', '{'].flatMap((json) => [
    `${part(json)}.e30.AA`,
    `${ida.split('.')[0]}.${part(json)}.AA`,
  ])
  const tokens = ['', '..', 'a.b.c', 'idg_', 'idg_é', 'a b', 'x'.repeat(20_000), `${ida}x`, ...jwts]
  for (const authorization of ['Bearer', 'Basic x', ...tokens.map((token) => `Bearer ${token}`)]) {
    t.match(await gateway.auth(null, '', { authorization }), { status: 401, code: 'TOKEN_INVALID' })
    t.match(await gateway.gql(null, '{ __typename }', {}, { authorization }), { status: 401, code: 'TOKEN_INVALID' })
  }
})

t.test('/introspect describes a token to a caller with the scope', async (t) => {
  const admin = gateway.adminToken
  const { userId: sub } = await gateway.auth(ida)
  t.match((await introspect(admin, `token=${ida}`)).json(), { active: true, sub, username: 'ida', exp: Number })
  t.match((await introspect(admin, `token=${admin}`)).json(), { active: true, scope: 'admin impersonate introspect' })
  for (const token of ['x', 'idg_%00', '%ff', '+'])
    t.same((await introspect(admin, `token=${token}`)).json(), { active: false })
  for (const [caller, payload, code] of [
    [null, `token=${ida}`, 'UNAUTHENTICATED'],
    [ida, `token=${ida}`, 'FORBIDDEN'],
    [admin, '', 'BAD_REQUEST'],
    [admin, 'token=a&token=b', 'BAD_REQUEST'],
    [admin, `token=${'x'.repeat(70_000)}`, 'TOO_LARGE'],
  ])
    t.equal((await introspect(caller, payload)).json().code, code)
})

t.test('a malformed GraphQL request is a 4xx with a code', async (t) => {
  const post = async (payload, headers = JSON_TYPE) => {
    const response = await app.inject({ method: 'POST', url: '/graphql', payload, headers })
    return [response.statusCode, response.json().errors[0].extensions.code]
  }
  const query = '"query":"{__typename}"'
  for (const body of [
    '',
    '{',
    'null',
    '[]',
    '{"query":1}',
    '{"query":""}',
    '{"query":"{"}',
    '{"query":"{x}"}',
    '{"query":"type A {a: Int}"}',
    '{"query":"query ($a: Nope) {__typename}"}',
    `{${query},"variables":[]}`,
    `{${query},"operationName":1}`,
    `{${query},"__proto__":{}}`,
  ])
    t.same(await post(body), [400, 'BAD_REQUEST'], body)
  for (const type of ['text/plain', 'application/xml', ';;'])
    t.same(await post(`{${query}}`, { 'content-type': type }), [400, 'BAD_REQUEST'], type)
  t.same(await post(' '.repeat(1024 * 1024 + 1)), [413, 'TOO_LARGE'])
})

t.test('GET can query, and cannot mutate', async (t) => {
  const get = (query) => app.inject({ url: '/graphql', query, headers: bearer(gateway.adminToken) })
  const found = await get({ query: 'query ($r: String!) { user(ref: $r) { name } }', variables: '{"r":"ida"}' })
  t.same(found.json(), { data: { user: { name: 'ida' } } })
  const freeze = 'mutation A { userFreeze(user: "ida") { __typename } }'
  for (const query of [freeze, `query A { __typename } ${freeze}`, `${freeze} query A { __typename }`])
    await get({ query, operationName: 'A' })
  t.match(await get({ query: freeze }), { statusCode: 405, headers: { allow: 'POST' } })
  t.equal((await gateway.auth(ida)).status, 200)
})

t.test('only a configured origin passes CORS, and it can read refusals', async (t) => {
  const allowed = ({ headers }) => headers['access-control-allow-origin']
  const preflight = (origin) =>
    app.inject({ method: 'OPTIONS', url: '/graphql', headers: { origin, 'access-control-request-method': 'POST' } })
  t.equal(allowed(await preflight(origin)), origin)
  t.equal(allowed(await preflight('https://other.example')), undefined)
  t.equal(allowed(await gateway.gql('x', '{ __typename }', {}, { origin })), origin)
  t.equal(allowed(await gateway.auth(ida, '', { origin })), undefined)
})

t.test('a request id is kept when it is plain, and logged', async (t) => {
  const idOf = ({ headers }) => headers['x-request-id']
  t.equal(idOf(await gateway.auth('x', '', { 'x-request-id': 'abc-1' })), 'abc-1')
  t.match(
    gateway.logs.find(({ reqId }) => reqId === 'abc-1'),
    { code: 'TOKEN_INVALID' },
  )
  t.match(idOf(await gateway.gql(ida, '{ __typename }', {}, { 'x-request-id': 'a "b"' })), /^[0-9a-f]{8}-\d+$/)
})

t.test('what is not valid HTTP is a 4xx with a code', async (t) => {
  await app.listen({ host: '127.0.0.1', port: 0 })
  const request = (path, header = 'A: b') => `GET ${path} HTTP/1.1\r\nHost: x\r\nConnection: close\r\n${header}\r\n\r\n`
  for (const [raw, answer] of [
    [request('/%zz'), /^HTTP\/1.1 400.*"BAD_REQUEST"/s],
    [request(`/nowhere?token=${ida}`), /^HTTP\/1.1 404.*"NOT_FOUND"/s],
    [request('/auth', `Cookie: ${'x'.repeat(33_000)}`), /^HTTP\/1.1 431.*"TOO_LARGE"/s],
    ['nonsense\r\n\r\n', /^HTTP\/1.1 400.*"BAD_REQUEST"/s],
  ]) {
    const socket = connect(app.server.address().port, '127.0.0.1')
    socket.write(raw)
    t.match(await text(socket), answer)
  }
})

t.test('no token reaches the log or the metrics', async (t) => {
  await app.inject(`/graphql?access_token=${gateway.adminToken}`)
  const { body } = await app.inject('/metrics')
  t.match(body, /idgate_auth_requests_total\{result="OK"\} [1-9]/)
  t.match(body, /idgate_http_requests_total\{route="\/graphql",status="400"\} [1-9]/)
  const written = JSON.stringify(gateway.logs) + body
  for (const secret of [ida.split('.')[2], gateway.adminToken]) t.notOk(written.includes(secret))
})

t.test('without its database the gateway is alive, not ready, and admits nobody', async (t) => {
  const { app, core, auth, adminToken } = await startGateway(t)
  const statuses = async () => [(await app.inject('/healthz')).statusCode, (await app.inject('/readyz')).statusCode]
  t.same(await statuses(), [200, 200])
  t.capture(core.feed, 'isFresh', () => false)
  t.capture(core.feed, 'sync', () => Promise.reject(new Error('private detail')))
  t.same(await statuses(), [200, 503])
  t.match(await auth(adminToken), { status: 503, code: 'UNAVAILABLE', message: /^idgate could not answer/ })
})
