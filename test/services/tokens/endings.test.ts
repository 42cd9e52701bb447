import t from 'tap'
import { inDays, must, run } from '../../support/people.js'
import { startScoped } from '../../support/scoped.js'
import { cookie, sessionFor } from '../../support/sessions.js'

const childOf = async (gateway, token, query) =>
  (await gateway.auth(token, `?delegate_to=${query}`)).headers['x-auth-request-token']

t.test('past the limit, the oldest delegated token gives way, and is made again on demand', async (t) => {
  const gateway = await startScoped(t)
  const first = await childOf(gateway, gateway.session, 'portal')
  for (let i = 0; i < 250; i++) await childOf(gateway, gateway.jwt, `s${i}`)
  t.same([await gateway.status(first), await gateway.db.token.count({ where: { kind: 'delegated' } })], [401, 250])
  t.equal(await gateway.status(await childOf(gateway, gateway.session, 'portal')), 200)
})

t.test('a long child goes only to who asks for one, and not past the account', async (t) => {
  const gateway = await startScoped(t)
  const token = await gateway.tokenFor('ida')
  const long = await childOf(gateway, token, 'portal&minimum_lifetime=172800')
  t.not(await childOf(gateway, token, 'portal'), long)
  await must(gateway, `userSetExpiry(user: "ida", expiresAt: "${inDays(1)}")`)
  t.equal(await gateway.status(token, '?minimum_lifetime=172800'), 403)
})

t.test('a child that ends with its parent is in the history', async (t) => {
  const gateway = await startScoped(t)
  const parent = await gateway.create(gateway.session, [])
  const child = await gateway.create(parent.secret, [])
  await run(gateway, gateway.session, `tokenRevoke(id: "${parent.id}")`)
  const { result } = await gateway.admin('{ history(filter: {action: "token.revoke"}) { nodes { before } } }')
  t.same(
    result.nodes.map(({ before }) => before.id),
    [child.id, parent.id],
  )
})

t.test('logging out of an idle session ends its children', async (t) => {
  const gateway = await startScoped(t, { authorizerConfiguration: { sessionIdleMinutes: 5 } })
  const child = await childOf(gateway, gateway.session, 'portal')
  gateway.clock.advance(6 * 60_000)
  t.same([await gateway.status(gateway.session), await gateway.status(child)], [401, 200])
  await gateway.gql(undefined, 'mutation { sessionEnd { url } }', undefined, cookie(gateway.session))
  t.equal(await gateway.status(child), 401)
})

t.test('an ended session stays ended when its user is unfrozen, or the limit is raised', async (t) => {
  const gateway = await startScoped(t, { authorizerConfiguration: { sessionIdleMinutes: 5 } })
  gateway.clock.advance(6 * 60_000)
  await must(gateway, 'settingsUpdate(input: {sessionIdleMinutes: 60})')
  t.equal(await gateway.status(gateway.session), 401)
  const session = await sessionFor(gateway, 'ida')
  await must(gateway, 'userFreeze(user: "ida")')
  const end = 'mutation { sessionEnd(rd: "https://elsewhere.example") { url userErrors { code } } }'
  t.same((await gateway.gql(undefined, end, undefined, cookie(session))).result, { url: null, userErrors: [] })
  await must(gateway, 'userUnfreeze(user: "ida")')
  t.equal(await gateway.status(session), 401)
})
