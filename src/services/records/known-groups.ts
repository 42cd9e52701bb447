import { groupKey } from '../../domain/group.js'
import type { Group, Nesting } from '../../storage/client.js'
import { computed, part } from '../../storage/lookups.js'
import type { KnownGroup, KnownGroups } from '../core/caches.js'
import type { Core } from '../core/core.js'

// The names and nestings of the groups that users were found in, so that the next member's lookup need not read them.
// All accounts share their texts. No lease covers them: a lookup reads GROUPS_REVISION with the memberships, and uses
// them only if they are of that revision.

const MAX_KNOWN = 50_000

export const GROUPS_REVISION = computed<number>('SELECT "groups" FROM "Revision" WHERE id = 1')

export interface GroupRow extends Pick<Group, 'id' | 'name'> {
  readonly parents: Omit<Nesting, 'childId'>[]
}

/** For a lookup whose `ids` are groups. */
export const GROUP_ROWS = part<GroupRow>(
  'Group',
  {
    id: 'plain',
    name: 'plain',
    parents: part<GroupRow['parents'][number]>(
      'Nesting',
      { parentId: 'plain', expiresAt: 'time' },
      '"childId" = "Group".id',
    ),
  },
  'id IN :ids',
)

const NO_PARENTS: KnownGroup['parents'] = []

export function asKnownGroup({ id, name, parents }: GroupRow): KnownGroup {
  const key = groupKey(name)
  return { id, name, key: key === name ? name : key, parents: parents.length > 0 ? parents : NO_PARENTS }
}

/** Some of the groups as they were at that revision, by id. */
export function knownGroups({ caches }: Core, revision: number): KnownGroups['byId'] | undefined {
  const known = caches.groups.get('')
  return known?.revision === revision ? known.byId : undefined
}

/** Keeps committed rows, and gives them among the groups that are known at their revision. */
export function learnGroups({ caches }: Core, revision: number, rows: readonly GroupRow[]): KnownGroups['byId'] {
  let known = caches.groups.get('')
  if (known?.revision !== revision || known.byId.size >= MAX_KNOWN) {
    known = { revision, byId: new Map() }
    caches.groups.set('', known, { tags: [], bytes: 1, epoch: caches.groups.epoch })
  }
  for (const row of rows) if (!known.byId.has(row.id)) known.byId.set(row.id, asKnownGroup(row))
  return known.byId
}
