import t from 'tap'
import { inDays, must, people, run } from '../../support/people.js'
import { startScoped } from '../../support/scoped.js'
import { sessionFor } from '../../support/sessions.js'

t.test('a sign-in holds all its scopes; a token those it was given, while its owner does', async (t) => {
  const gateway = await startScoped(t)
  const { secret } = await gateway.create(gateway.session, ['read'])
  for (const token of [gateway.jwt, gateway.session])
    t.equal(await gateway.status(token, '?scope=read&scope=write'), 200)
  t.same([await gateway.status(secret, '?scope=read'), await gateway.status(secret, '?scope=write')], [200, 403])
  await sessionFor(gateway, 'ida', { groups: [] })
  t.same([await gateway.status(secret), await gateway.status(secret, '?scope=read')], [200, 403])
})

t.test('a token cannot make a wider or a longer one', async (t) => {
  const gateway = await startScoped(t)
  const parent = await gateway.create(gateway.session, ['read'], { input: `expiresAt: "${inDays(1)}"` })
  t.equal((await gateway.create(gateway.session, ['admin'])).code, 'SCOPE_NOT_HELD')
  t.equal((await gateway.create(parent.secret, ['write'])).code, 'SCOPE_NOT_HELD')
  t.equal((await gateway.create(parent.secret, ['read'], { input: `expiresAt: "${inDays(2)}"` })).code, 'INPUT_INVALID')
  t.equal((await gateway.create(parent.secret, ['read'])).expiresAt, parent.expiresAt)
  gateway.clock.advance(86_400_000)
  t.equal((await gateway.auth(parent.secret)).code, 'TOKEN_EXPIRED')
})

t.test('admin power needs the scope admin, which no group can give', async (t) => {
  const gateway = await startScoped(t)
  const [plain, mighty] = [
    await gateway.create(gateway.adminToken, []),
    await gateway.create(gateway.adminToken, ['admin']),
  ]
  t.equal((await gateway.gql(plain.secret, '{ settings { botDomain } }')).code, 'FORBIDDEN')
  t.equal((await gateway.gql(mighty.secret, '{ settings { botDomain } }')).code, undefined)
  const giving = 'settingsUpdate(input: {groupScopes: [{group: "staff", scopes: ["admin"]}]})'
  t.equal((await run(gateway, gateway.adminToken, giving)).code, 'INPUT_INVALID')
})

t.test("admins make bots' tokens, but nobody another person's, nor any while impersonating", async (t) => {
  const gateway = await startScoped(t)
  await must(gateway, 'botCreate(input: {name: "ci"})')
  t.equal((await gateway.create(gateway.adminToken, [], { user: 'ci' })).kind, 'SERVICE')
  t.equal((await gateway.create(gateway.adminToken, ['read'], { user: 'ci' })).code, 'SCOPE_NOT_HELD')
  t.equal((await gateway.create(gateway.session, [], { user: 'ci' })).code, 'FORBIDDEN')
  t.equal((await gateway.create(gateway.adminToken, [], { user: 'ida' })).code, 'FORBIDDEN')
  const { secret } = await must(gateway, 'impersonationStart(user: "ida", input: {reason: "ticket"})', 'secret')
  t.equal((await gateway.create(secret, [])).code, 'FORBIDDEN')
  t.equal(await gateway.status(secret, '?delegate_to=files'), 403)
})

t.test('revoking a token revokes its children, and is in the history; logout leaves it alone', async (t) => {
  const gateway = await startScoped(t)
  const [sam] = await people(gateway, 'sam')
  const parent = await gateway.create(gateway.session, ['read'])
  const child = await gateway.create(parent.secret, ['read'])
  const grandchild = (await gateway.auth(child.secret, '?delegate_to=files')).headers['x-auth-request-token']
  const statuses = () => Promise.all([parent.secret, child.secret, grandchild].map((token) => gateway.status(token)))
  await run(gateway, gateway.session, 'sessionEnd')
  t.equal((await run(gateway, sam.token, `tokenRevoke(id: "${parent.id}")`)).code, 'TOKEN_NOT_FOUND')
  t.same(await statuses(), [200, 200, 200])
  await gateway.core.usage.flush()
  const { result } = await gateway.gql(
    gateway.jwt,
    '{ viewer { tokens(kind: PERSONAL) { totalCount nodes { scopes lastUsedAt } } } }',
  )
  t.match(result.tokens, { totalCount: 2, nodes: [{ scopes: ['read'], lastUsedAt: String }] })
  await run(gateway, gateway.jwt, `tokenRevoke(id: "${parent.id}")`)
  t.same(await statuses(), [401, 401, 401])
  const history = await gateway.gql(gateway.jwt, '{ history(filter: {action: "token.revoke"}) { nodes { before } } }')
  t.match(history.result.nodes.at(-1), { before: { id: parent.id } })
})

t.test('100 parallel requests make one delegated token, reused while half its life remains', async (t) => {
  const gateway = await startScoped(t)
  const child = async (query = '') =>
    (await gateway.auth(gateway.session, `?delegate_to=files&delegate_scope=read,admin${query}`)).headers[
      'x-auth-request-token'
    ]
  const [first, ...others] = new Set(await Promise.all(Array.from({ length: 100 }, () => child())))
  t.same([others, await gateway.db.token.count({ where: { kind: 'delegated' } })], [[], 1])
  t.notMatch(JSON.stringify(await gateway.db.token.findMany()), first.slice(4))
  t.same((await gateway.gql(first, '{ viewerScopes }')).result, ['read'])
  t.equal((await gateway.create(first, [])).code, 'FORBIDDEN')
  gateway.clock.advance(29 * 60_000)
  t.equal(await child(), first)
  gateway.clock.advance(2 * 60_000)
  const second = await child()
  t.not(second, first)
  t.not(await child('&minimum_lifetime=7200'), second)
  await run(gateway, gateway.session, 'sessionEnd')
  t.same([await gateway.status(first), await gateway.status(second)], [401, 401])
})

t.test("the child of a provider's JWT ends with it, and a revoked child is not handed out again", async (t) => {
  const gateway = await startScoped(t)
  const child = async () => (await gateway.auth(gateway.jwt, '?delegate_to=files')).headers['x-auth-request-token']
  const first = await child()
  const { id } = await gateway.db.token.findFirst({ where: { kind: 'delegated' } })
  await run(gateway, gateway.jwt, `tokenRevoke(id: "${id}")`)
  const second = await child()
  t.same([await gateway.status(first), await gateway.status(second)], [401, 200])
  gateway.clock.advance(3_600_000)
  t.equal(await gateway.status(second), 401)
})
