import { connect } from 'node:net'
import { text } from 'node:stream/consumers'
import t from 'tap'
import { authenticate } from '../../src/services/auth/authenticate.js'
import { storeSignIns } from '../../src/services/history/sign-ins.js'
import { must } from '../support/people.js'
import { startScoped } from '../support/scoped.js'

t.test('what is answered ahead of the router is what the route answers, and no more', async (t) => {
  const gateway = await startScoped(t, {
    authorizerConfiguration: { quotaDefaults: [{ name: 'rate:app', amount: 0 }] },
  })
  const url = await gateway.app.listen({ host: '127.0.0.1', port: 0 })
  async function ask(path, more = {}) {
    // Just before, so that the credential is cached and the lease fresh.
    await gateway.auth(gateway.jwt)
    const response = await fetch(url + path, { headers: { authorization: `Bearer ${gateway.jwt}`, ...more } })
    await response.arrayBuffer()
    return response
  }
  const identity = (entries) => entries.filter(([name]) => /^(x-auth|authorization|cookie|cache)/.test(name)).sort()
  const cookie = `a=1; idgate_session=${gateway.session}`
  t.same(
    identity([...(await ask('/auth?scope=read', { cookie })).headers]),
    identity(Object.entries((await gateway.auth(gateway.jwt, '?scope=read', { cookie })).headers)),
  )
  for (const [status, ...request] of [
    [403, '/auth?scope=admin'],
    [403, '/auth?group=other'],
    [400, '/auth?scopes=read'],
    [429, '/auth?service=app'],
    [404, '/authors'],
    [403, '/auth', { 'x-idgate-act-as': 'someone' }],
  ]) {
    t.equal((await ask(...request)).status, status, request[0])
  }
  const stored = await gateway.tokenFor('ida')
  const bearer = (token) => ({ authorization: `Bearer ${token}`, 'x-request-id': 'same' })
  t.equal((await ask('/auth?scope=admin', bearer(stored))).status, 403)
  t.equal((await ask('/auth', bearer(await gateway.tokenFor('ida')))).headers.get('x-auth-request-user'), 'ida')
  const lasting = (entries) => entries.filter(([name]) => !/^(date|connection|keep-alive)$/.test(name)).sort()
  for (const query of ['', '?proxy=nginx&anonymous=true', '?auth_type=basic']) {
    const ahead = await fetch(`${url}/auth${query}`, { headers: bearer('idg_unknown') })
    const { status, headers, code, message } = await gateway.auth(undefined, query, bearer('idg_unknown'))
    t.same(
      [ahead.status, lasting([...ahead.headers]), await ahead.json()],
      [status, lasting(Object.entries(headers)), { code, message }],
    )
  }
  t.equal(gateway.logs.filter(({ reqId, code }) => reqId === 'same' && code === 'TOKEN_INVALID').length, 6)
  await must(gateway, 'userFreeze(user: "ida")')
  t.equal((await ask('/auth')).status, 401)
})

t.test(
  'a new JWT is checked once ahead of the router, and is on record with the address that the route would use',
  async (t) => {
    for (const [trustedProxies, address] of [
      [[], '127.0.0.1'],
      [['127.0.0.1'], '10.0.0.7'],
      [['127.0.0.0/8', '10.0.0.0/8'], '203.0.113.9'],
    ]) {
      const gateway = await startScoped(t, { serverConfiguration: { trustedProxies } })
      const url = await gateway.app.listen({ host: '127.0.0.1', port: 0 })
      const routed = t.capture(gateway.app, 'routing', gateway.app.routing)
      const forwarded = { 'x-forwarded-for': '198.51.100.1, 203.0.113.9, 10.0.0.7' }
      async function ask(claims) {
        const authorization = `Bearer ${await gateway.signIn('sam', claims)}`
        const response = await fetch(`${url}/auth`, { headers: { authorization, ...forwarded } })
        return [response.status, await response.text(), routed().length]
      }
      t.same(await ask({ jti: 'first' }), [200, '', 0])
      await must(gateway, 'userFreeze(user: "sam")')
      t.match(await ask({ jti: 'second' }), [401, /USER_FROZEN/, 1])
      t.match(await ask({ aud: 'other' }), [401, /another audience/, 1])

      await storeSignIns(gateway.core, Infinity)
      const { id: userId } = await gateway.db.user.findUnique({ where: { name: 'sam' } })
      const where = { userId, action: { in: ['user.create', 'signIn.bearer', 'signIn.refuse'] } }
      const events = await gateway.db.auditEvent.findMany({ where, orderBy: { id: 'asc' } })
      t.same(
        events.map((event) => event.address),
        Array(3).fill(address),
      )
      t.equal(JSON.parse(events[2].after).count, 1)
    }
  },
)

t.test(
  'pipelined answers ahead of the router are each whole, whatever the method, version, name or groups',
  async (t) => {
    const gateway = await startScoped(t)
    const { port } = new URL(await gateway.app.listen({ host: '127.0.0.1', port: 0 }))
    const many = Array.from({ length: 200 }, (_, index) => `a-group-with-a-long-name-${index}`)
    const odd = await gateway.signIn('asa', { name: 'Åsa\r\nSet-Cookie: a=1', groups: ['a,b', '100%', '日本'] })
    const crowded = await gateway.signIn('sam', { groups: [...many, 'zoo'] })
    const asked = [
      ['GET', '', odd, '1.1'],
      ['HEAD', '', gateway.jwt, '1.1'],
      ['POST', '?group=zoo', crowded, '1.1'],
      ['GET', '', crowded, '1.1'],
      ['GET', '', odd, '1.1', 'Expect: 100-continue\r\n'],
      ['GET', '', gateway.session, '1.0'],
    ]
    const socket = connect(port, '127.0.0.1')
    for (const [method, query, token, version, more = ''] of asked)
      socket.write(
        `${method} /auth${query} HTTP/${version}\r\nHost: a\r\n${more}Authorization: Bearer ${token}\r\n\r\n`,
      )
    const heads = (await text(socket)).split('\r\n\r\n').filter((head) => head !== 'HTTP/1.1 100 Continue')
    t.same([heads.length, heads.pop()], [asked.length + 1, ''])
    t.match((await authenticate(gateway.core, gateway.jwt)).account.footprint.lines, 'x-auth-request-user: ida\r\n')
    const lasting = (lines) => lines.filter((line) => !/^(date|connection|keep-alive):/i.test(line)).sort()
    for (const [index, [, query, token]] of asked.entries()) {
      const routed = Object.entries((await gateway.auth(token, query)).headers).map((pair) => pair.join(': '))
      t.same(lasting(heads[index].split('\r\n')), lasting(['HTTP/1.1 200 OK', ...routed]))
    }
  },
)
