import t from 'tap'
import { admitAccount } from '../../../src/services/auth/account.js'
import { resolveAssertion } from '../../../src/services/auth/resolve.js'
import { currentSettings } from '../../../src/services/records/settings.js'
import { inDays, must } from '../../support/people.js'
import { startScoped } from '../../support/scoped.js'

const gateway = await startScoped(t)
const { core, db } = gateway
const assertionOf = (name) =>
  core.verifier.read('default', { sub: `sub-${name}`, email: `${name}@company.example`, groups: ['staff'] })

/** Resolves people at once, as a process that has just started does. Gives the accounts, and the lookups that it took. */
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

t.test('the groups that are read with a user are those that any other credential gets', async (t) => {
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
    [() => must(gateway, 'groupRename(group: "Pay", name: "Wages")'), 'Wages'],
  ]) {
    await step()
    const [first] = (await firstTime('ida')).accounts
    core.caches.pool.clear()
    const other = await admitAccount(core, db, first.user, await currentSettings(core))
    t.same(first.groups, [...expected.split(' '), 'everyone', 'staff'].sort())
    t.strictSame({ ...first, footprint: first.footprint.bytes }, { ...other, footprint: other.footprint.bytes })
  }
})
