import { EVERYONE } from '../../domain/group.js'
import { indexBy } from '../../domain/lists.js'
import type { Db, Membership } from '../../storage/client.js'
import { lookup, part } from '../../storage/lookups.js'
import { batched } from '../core/batch.js'
import type { KnownGroup } from '../core/caches.js'
import type { Core } from '../core/core.js'
import { asKnownGroup, GROUP_ROWS, GROUPS_REVISION, learnGroups } from './known-groups.js'

/** What an account needs to know of its user's groups. */
export interface HeldGroups {
  /** At any depth, without `everyone`. */
  readonly groups: readonly KnownGroup[]
  /** When the first of the memberships behind them expires. */
  readonly validUntil: number
}

export interface Memberships extends HeldGroups {
  /** Without `everyone`, like the next. */
  readonly declared: ReadonlySet<string>
  readonly all: ReadonlySet<string>
  /** Of all, with `everyone`, sorted. */
  readonly names: readonly string[]
}

export type OwnMembership = Pick<Membership, 'groupId' | 'expiresAt'>

const OWN_COLUMNS = { groupId: 'plain', expiresAt: 'time' } as const

/** For a lookup of users: the groups that each is a direct member of. */
export const OWN_MEMBERSHIPS = part<OwnMembership>('Membership', OWN_COLUMNS, '"userId" = "User".id')

/** With those that have expired, and are not swept yet. */
export const readMemberships = lookup(
  {
    memberships: part<OwnMembership & Pick<Membership, 'userId'>>(
      'Membership',
      { userId: 'plain', ...OWN_COLUMNS },
      '"userId" IN :users',
    ),
    groups: GROUP_ROWS,
    revision: GROUPS_REVISION,
  },
  `SELECT "groupId" FROM "Membership" WHERE "userId" IN :users
  UNION SELECT "parentId" FROM ids JOIN "Nesting" ON "childId" = ids.id`,
)

const endOf = ({ expiresAt }: { expiresAt: Date | null }): number => expiresAt?.getTime() ?? Infinity

/** Follows a user's own memberships upward. It is not complete if they lead to a group that `byId` lacks. */
export function groupsThrough(
  own: readonly OwnMembership[],
  byId: ReadonlyMap<string, KnownGroup> | undefined,
  now: number,
): HeldGroups & { isComplete: boolean } {
  const groups = new Set<KnownGroup>()
  let validUntil = Infinity
  let isComplete = true
  function enter(id: string, end: number): void {
    if (end <= now) return
    validUntil = Math.min(validUntil, end)
    const group = byId?.get(id)
    if (group) groups.add(group)
    else isComplete = false
  }
  for (const membership of own) enter(membership.groupId, endOf(membership))
  for (const { parents } of groups) for (const nesting of parents) enter(nesting.parentId, endOf(nesting))
  return { groups: [...groups], validUntil, isComplete }
}

/** Each user's groups, with one query however deep they nest. */
export async function membershipsOf(core: Core, db: Db, userIds: readonly string[]): Promise<Memberships[]> {
  const now = core.now()
  const { memberships, groups: rows, revision } = await readMemberships(core.database.dialect, db, { users: userIds })
  const byId =
    db === core.database.read
      ? learnGroups(core, revision, rows)
      : new Map(rows.map((row) => [row.id, asKnownGroup(row)]))
  const byUser = indexBy(memberships, ({ userId }) => userId)
  return userIds.map((userId) => {
    const own = byUser.get(userId) ?? []
    const { groups, validUntil } = groupsThrough(own, byId, now)
    const declared = new Set(own.filter((row) => now < endOf(row)).map(({ groupId }) => groupId))
    const names = [EVERYONE, ...groups.map(({ name }) => name)].sort()
    return { declared, all: new Set(groups.map(({ id }) => id)), groups, names, validUntil }
  })
}

export const effectiveGroups = batched(membershipsOf)
