import t from 'tap'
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
  await must(gateway, 'userFreeze(user: "ida")')
  t.equal((await ask('/auth')).status, 401)
})
