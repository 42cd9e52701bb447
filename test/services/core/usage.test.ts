import t from 'tap'
import { startWithIssuer } from '../../support/gateway.js'
import { sessionFor } from '../../support/sessions.js'

t.test('a last use that is stored late does not bring back an idle session', async (t) => {
  const gateway = await startWithIssuer(t, { authorizerConfiguration: { sessionIdleMinutes: 5 } })
  const idle = await sessionFor(gateway, 'ida')
  t.equal((await gateway.auth(idle)).status, 200)
  gateway.clock.advance(6 * 60_000)
  const busy = await sessionFor(gateway, 'sam')
  await gateway.auth(busy)
  await gateway.core.usage.flush()
  t.equal((await gateway.auth(idle)).code, 'TOKEN_EXPIRED')
  t.equal((await gateway.auth(busy)).status, 200)
})

t.test('many times are stored exactly, in transactions of a bounded size', async (t) => {
  const { core, db } = await startWithIssuer(t)
  const { id: userId } = await db.user.findFirst()
  const ids = Array.from({ length: 1000 }, (_, i) => `id${i}`)
  const blank = { userId, provider: 'corp', profile: '{}', createdAt: new Date(0), assertedAt: new Date(5000) }
  await core.feed.write((tx) => tx.identity.createMany({ data: ids.map((id) => ({ id, ...blank })) }))
  for (const [i, identityId] of ids.entries()) {
    core.usage.confirm(identityId, 4500 + i)
    if (i % 2) core.usage.mark({ identityId }, 9000 + i)
    if (i % 3 === 0) core.usage.markFactor(identityId, 7000 + i)
  }
  const revision = async () => (await db.revision.findFirst()).value
  const before = await revision()
  await core.usage.flush()

  const rows = new Map((await db.identity.findMany()).map((row) => [row.id, row]))
  const timesOf = (id) => ['assertedAt', 'lastUsedAt', 'factorShownAt'].map((name) => rows.get(id)[name]?.getTime())
  t.same(
    ids.map(timesOf),
    ids.map((_, i) => [Math.max(5000, 4500 + i), i % 2 ? 9000 + i : undefined, i % 3 ? undefined : 7000 + i]),
    'an older confirmation does not replace a newer one',
  )
  t.ok((await revision()) - before >= 3)
  t.equal(core.usage.pendingConfirmation('id0'), undefined)
})
