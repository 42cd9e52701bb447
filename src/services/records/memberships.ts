import { EVERYONE } from '../../domain/group.js'
import { indexBy } from '../../domain/lists.js'
import type { Db, Group, Membership, Nesting } from '../../storage/client.js'
import { computed, lookup, part } from '../../storage/lookups.js'
import { batched } from '../core/batch.js'
import type { Core } from '../core/core.js'

/** What an account needs to know of its user's groups. */
export interface HeldGroups {
  /** At any depth, without `everyone`. */
  readonly groups: readonly Pick<Group, 'id' | 'name'>[]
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

const isLiveAt = (now: number, { expiresAt }: { expiresAt: Date | null }) => !expiresAt || expiresAt.getTime() > now

/** With those that have expired, and are not swept yet. */
export const readMemberships = lookup(
  {
    memberships: part<Pick<Membership, 'userId' | 'groupId' | 'expiresAt'>>(
      'Membership',
      { userId: 'plain', groupId: 'plain', expiresAt: 'time' },
      '"userId" IN :users',
    ),
    nestings: part<Nesting>('Nesting', { parentId: 'plain', childId: 'plain', expiresAt: 'time' }, '"childId" IN :ids'),
    groups: part<Pick<Group, 'id' | 'name'>>('Group', { id: 'plain', name: 'plain' }, 'id IN :ids'),
  },
  `SELECT "groupId" FROM "Membership" WHERE "userId" IN :users
  UNION SELECT "parentId" FROM ids JOIN "Nesting" ON "childId" = ids.id`,
)

/** Each user's groups, with one query however deep they nest. */
export async function membershipsOf(core: Core, db: Db, userIds: readonly string[]): Promise<Memberships[]> {
  const now = core.now()
  const isLive = (row: { expiresAt: Date | null }) => isLiveAt(now, row)
  const { memberships, nestings, groups } = await readMemberships(core.database.dialect, db, { users: userIds })
  const [rows, edges] = [memberships.filter(isLive), nestings.filter(isLive)]
  const byId = new Map(groups.map((group) => [group.id, group]))
  const byUser = indexBy(rows, ({ userId }) => userId)
  const byChild = indexBy(edges, ({ childId }) => childId)
  return userIds.map((userId) => {
    const own = byUser.get(userId) ?? []
    const declared = new Set(own.map(({ groupId }) => groupId))
    const all = new Set(declared)
    let validUntil = own.reduce((first, { expiresAt }) => Math.min(first, expiresAt?.getTime() ?? first), Infinity)
    for (const id of all) {
      for (const { parentId, expiresAt } of byChild.get(id) ?? []) {
        all.add(parentId)
        validUntil = Math.min(validUntil, expiresAt?.getTime() ?? validUntil)
      }
    }
    const held = Array.from(all, (id) => byId.get(id)).filter((group) => group !== undefined)
    return { declared, all, groups: held, names: [EVERYONE, ...held.map(({ name }) => name)].sort(), validUntil }
  })
}

export const effectiveGroups = batched(membershipsOf)

export interface OwnMembership extends Pick<Group, 'id' | 'name'>, Pick<Membership, 'expiresAt'> {
  /** The group is a member of another. */
  readonly isNested: boolean
}

/** For a lookup of users: the groups that each is a direct member of. */
export const OWN_MEMBERSHIPS = part<OwnMembership>(
  'Membership',
  {
    id: computed('"groupId"'),
    name: computed('SELECT name FROM "Group" WHERE id = "groupId"'),
    expiresAt: 'time',
    isNested: computed('EXISTS (SELECT 1 FROM "Nesting" WHERE "childId" = "groupId")', 'flag'),
  },
  '"userId" = "User".id',
)

/** What `effectiveGroups` would give. Undefined if a group is nested, which these rows do not follow. */
export function unnestedGroups(memberships: readonly OwnMembership[], now: number): HeldGroups | undefined {
  const groups = new Map<string, OwnMembership>()
  let validUntil = Infinity
  for (const membership of memberships) {
    if (!isLiveAt(now, membership)) continue
    if (membership.isNested) return undefined
    groups.set(membership.id, membership)
    validUntil = Math.min(validUntil, membership.expiresAt?.getTime() ?? Infinity)
  }
  return { groups: [...groups.values()], validUntil }
}
