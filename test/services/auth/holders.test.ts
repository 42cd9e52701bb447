import t from 'tap'
import { admitAccount } from '../../../src/services/auth/account.js'
import { findHolder } from '../../../src/services/auth/holders.js'
import { resolveAssertion } from '../../../src/services/auth/resolve.js'
import { membershipsOf } from '../../../src/services/records/memberships.js'
import { currentSettings } from '../../../src/services/records/settings.js'
import { inDays, must } from '../../support/people.js'
import { startScoped } from '../../support/scoped.js'

const gateway = await startScoped(t)
const { core, db } = gateway
const assertionOf = (name) =>
  core.verifier.read('default', { sub: `sub-${name}`, email: `${name}@company.example`, groups: ['staff'] })
const keptAs = ({ footprint, ...account }) => ({ ...account, bytes: footprint.bytes })

async function nestingOf(parent, child) {
  const idOf = async (key) => (await db.group.findUniqueOrThrow({ where: { key } })).id
  return { parentId: await idOf(parent), childId: await idOf(child) }
}

/** Resolves people at once, with none of them in the cache. Gives the accounts, and the lookups that it took. */
async function firstTime(...names) {
  core.caches.pool.clear()
  let lookups = 0
  const read = db.$extends({ query: { $queryRawUnsafe: ({ args, query }) => (lookups++, query(args)) } })
  const counting = { ...core, database: { ...core.database, read } }
  const resolved = await Promise.all(names.map((name) => resolveAssertion(counting, assertionOf(name))))
  return { accounts: resolved.map(({ account }) => account), lookups }
}

t.test('known people who come together cost one query, groups included', async (t) => {
  const names = ['ida', 'kim', 'lou']
  for (const name of names) await resolveAssertion(core, assertionOf(name))
  const { accounts, lookups } = await firstTime(...names)
  t.same(
    accounts.map(({ user, groups }) => [user.name, groups]),
    names.map((name) => [name, ['everyone', 'staff']]),
  )
  t.equal(lookups, 1)
})

t.test('the groups in memory are those that a read would give, whatever has changed them', async (t) => {
  const join = (group, members, days) =>
    must(gateway, `groupAddMembers(group: "${group}", ${members} ${days ? `expiresAt: "${inDays(days)}"` : ''})`)
  for (const name of ['Pay', 'temps', 'outer', 'top']) await must(gateway, `groupCreate(input: {name: "${name}"})`)
  for (const [step, expected] of [
    [() => join('Pay', 'users: ["ida"]'), 'Pay'],
    [() => join('temps', 'users: ["ida"]', 1), 'Pay temps'],
    [() => join('outer', 'groups: ["temps"]'), 'Pay outer temps'],
    [() => gateway.clock.advance(2 * 86_400_000), 'Pay'],
    [() => join('top', 'groups: ["staff"]', 3), 'Pay top'],
    [() => gateway.clock.advance(2 * 86_400_000), 'Pay'],
    [() => join('top', 'groups: ["staff"]'), 'Pay top'],
    [() => must(gateway, 'groupRename(group: "Pay", name: "Wages")'), 'Wages top'],
    [() => join('outer', 'groups: ["top"]'), 'Wages outer top'],
    [() => must(gateway, 'groupRemoveMembers(group: "top", groups: ["staff"])'), 'Wages'],
    [() => join('top', 'groups: ["Wages"]'), 'Wages outer top'],
    [() => must(gateway, 'groupDelete(group: "top")'), 'Wages'],
    // No tag tells of these, as none does on a replica that has yet to hear of a write.
    [() => core.database.write((tx) => tx.group.update({ where: { key: 'wages' }, data: { name: 'WAGES' } })), 'WAGES'],
    [
      () => core.database.write(async (tx) => tx.nesting.create({ data: await nestingOf('outer', 'wages') })),
      'WAGES outer',
    ],
    [() => core.database.write((tx) => tx.nesting.deleteMany()), 'WAGES'],
  ]) {
    await step()
    const [first] = (await firstTime('ida')).accounts
    t.same(first.groups, [...expected.split(' '), 'everyone', 'staff'].sort())
    const { accounts, lookups } = await firstTime('ida')
    t.equal(lookups, 1, 'the next member needs no second query, however deep the groups nest')
    const settings = await currentSettings(core)
    const read = await core.database.snapshot((own) => admitAccount(core, own, first.user, settings), 5000)
    t.strictSame([first, ...accounts].map(keptAs), [read, read].map(keptAs))
  }
})

t.test('a nesting that was rolled back is not remembered', async (t) => {
  const [ida] = (await firstTime('ida')).accounts
  const data = await nestingOf('outer', 'staff')
  const rolledBack = core.database.write(async (tx) => {
    await tx.nesting.create({ data })
    t.ok((await membershipsOf(core, tx, [ida.user.id]))[0].names.includes('outer'))
    throw new Error('undone')
  })
  await t.rejects(rolledBack, /undone/)
  // It takes the number that the failed write had.
  await core.database.write((tx) => tx.group.delete({ where: { key: 'temps' } }))
  t.same((await firstTime('ida')).accounts[0].groups, ida.groups)
})

t.test('a holder has all of the subjects, at that provider and under those claims', async (t) => {
  const { identityId } = await resolveAssertion(core, assertionOf('ida'))
  const [sub, ofKim] = ['sub-ida', 'sub-kim'].map((value) => ({ claim: 'sub', value }))
  const oid = { claim: 'oid', value: 'oid-ida' }
  await core.database.write((tx) =>
    tx.subject.create({ data: { ...oid, provider: 'default', identityId, position: 1 } }),
  )
  const cases = [
    ['default', [sub], identityId],
    ['default', [oid, sub], identityId],
    ['campus', [sub]],
    ['default', []],
    ['default', [{ ...sub, claim: 'oid' }]],
    ['default', [oid, ofKim]],
    ['default', [sub, { ...oid, value: 'new' }]],
    ['default', [{ ...oid, value: 'new' }, sub]],
  ]
  const found = await Promise.all(cases.map(([provider, subjects]) => findHolder(core, db, { provider, subjects })))
  t.strictSame(
    found.map((holder) => holder?.identities[0].id),
    cases.map(([, , id]) => id),
  )
})
