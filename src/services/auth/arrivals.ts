import type { Assertion } from '../../domain/assertion.js'
import { groupKey } from '../../domain/group.js'
import { indexBy } from '../../domain/lists.js'
import { wantedName } from '../../domain/resolution/sign-up.js'
import type { Facts, Outcome, Reading, Refusal } from '../../domain/resolution/types.js'
import type { Group, Membership, ReservedName } from '../../storage/client.js'
import { GROUP_COLUMNS } from '../../storage/columns.js'
import { lookup, part } from '../../storage/lookups.js'
import type { Tx } from '../core/core.js'
import { changeTogether } from '../core/together.js'
import { ANY_REFERENCE } from '../records/pending-references.js'
import { readSettings } from '../records/settings.js'
import { leaveNotice } from '../records/users.js'
import { type Applied, applyArrival, applyCreation } from './apply.js'
import { decideWith, readAt, settledBy } from './decision.js'
import { loadAllFacts } from './facts.js'
import { requireFactorToArrive } from './missing-factor.js'

/**
 * Carries out what an assertion changes in the directory. It decides again, now that no other writer can come between:
 * of many first requests, one creates and the rest match.
 */
export const arrive = changeTogether<Assertion, Applied | Refusal>(async ({ core }, assertions) => {
  const readings = assertions.map((assertion) => readAt(core, assertion))
  const facts = new Map<Reading, Facts>()
  /** What the arrivals have written about since `facts` was read. */
  const changed = new Set<string>()
  let turn = 0

  return async (tx, assertion) => {
    turn = assertions.indexOf(assertion, turn)
    const reading = readings[turn] as Reading
    if (!facts.has(reading) || keysOf(reading, facts).some((key) => changed.has(key))) {
      await readAhead(tx, readings.slice(turn), facts)
      changed.clear()
    }
    const { outcome } = decideWith(
      core,
      assertion,
      reading,
      facts.get(reading) as Facts,
      await readSettings(core, tx.db),
    )
    const settled = settledBy(core, assertion, outcome)
    if (settled) return settled
    const result = await carryOut(tx, assertion, outcome)
    for (const key of [...keysOf(reading, facts), result.user?.name ?? '']) changed.add(key)
    return result
  }
})

/** All that the facts of a reading rest on. Two of different kinds that are equal only cost a query. */
function keysOf(reading: Reading, facts: ReadonlyMap<Reading, Facts>): string[] {
  const { subjects, profile } = reading
  const users = facts.get(reading)?.users.flatMap(({ user }) => [user.id, user.name]) ?? []
  return [...subjects.map(({ value }) => value), profile.email, profile.username, ...users].filter(
    (key) => key !== undefined,
  )
}

async function carryOut(tx: Tx, assertion: Assertion, outcome: Outcome): Promise<Applied | Refusal> {
  const origin = { provider: assertion.provider, assertedAt: assertion.issuedAt ?? tx.core.now() }
  if (outcome.action === 'create') return applyCreation(tx, origin, outcome)
  if (outcome.action !== 'refuse') {
    requireFactorToArrive(tx.core, assertion, outcome, await readSettings(tx.core, tx.db))
    return applyArrival(tx, origin, outcome)
  }
  if (outcome.user && outcome.notice) await leaveNotice(tx, outcome.user.id, outcome.notice)
  return outcome
}

const readSurroundings = lookup({
  names: part<Pick<ReservedName, 'name' | 'userId'>>(
    'ReservedName',
    { name: 'plain', userId: 'plain' },
    'name IN :names',
  ),
  groups: part<Group>('Group', GROUP_COLUMNS, 'key IN :groups'),
  memberships: part<Pick<Membership, 'groupId' | 'source'>>(
    'Membership',
    { groupId: 'plain', source: 'plain' },
    '"userId" IN :users',
  ),
  references: part<{ role: string }>(
    'PendingReference',
    { role: 'plain' },
    'target = (SELECT min(target) FROM "PendingReference")',
  ),
})

/** Two queries for all that `apply.ts` would otherwise ask for one arrival at a time. */
async function readAhead({ core, db, draft }: Tx, readings: Reading[], facts: Map<Reading, Facts>): Promise<void> {
  const all = await loadAllFacts(core, db, readings)
  readings.forEach((reading, index) => facts.set(reading, all[index] as Facts))
  const known = all.flatMap(({ users }) => users)
  const profiles = readings.map(({ profile }) => profile)
  const lists = {
    names: profiles.map(wantedName),
    groups: [...new Set(profiles.flatMap(({ groups = [] }) => groups.map(groupKey)))],
    users: known.map(({ user }) => user.id),
  }
  const { names, groups, memberships, references } = await readSurroundings(core.database.dialect, db, lists)

  for (const { email } of profiles) if (email) draft.note('User', email, false)
  for (const { user } of known) if (user.email) draft.note('User', user.email, true)
  for (const name of lists.names) draft.note('ReservedName', name, undefined)
  for (const { name, userId } of names) draft.note('ReservedName', name, userId)
  for (const key of lists.groups) draft.note('Group', key, undefined)
  for (const group of groups) draft.note('Group', group.key, group)
  const bySource = indexBy(memberships, ({ source }) => source)
  for (const { id } of known.flatMap(({ identities }) => identities))
    draft.note('Membership', id, bySource.get(id)?.map(({ groupId }) => groupId) ?? [])
  draft.note('PendingReference', ANY_REFERENCE, references.length > 0)
}
