import { EVERYONE, groupKey } from '../../../domain/group.js'
import { indexBy } from '../../../domain/lists.js'
import type { Core } from '../../core/core.js'
import { readMemberships } from '../../records/memberships.js'

/** How a user is in a group, or was. */
export interface Path {
  /** From the user's own group on, each a member of the next. */
  readonly names: readonly string[]
  /** When the first of its links ends, or ended. */
  readonly until: number
}

/** For each user and by group key, the path that lasts longest, and of those the shortest. It may have ended. */
export async function groupPaths(core: Core, userIds: readonly string[]): Promise<Map<string, Path>[]> {
  const { dialect, read } = core.database
  const { memberships, groups } = await readMemberships(dialect, read, { users: userIds })
  const byId = new Map(groups.map((group) => [group.id, group]))
  const byUser = indexBy(memberships, ({ userId }) => userId)
  return userIds.map((userId) => {
    const paths = new Map<string, Path>([[EVERYONE, { names: [EVERYONE], until: Infinity }]])
    const start: Path = { names: [], until: Infinity }
    const queue = (byUser.get(userId) ?? []).map(({ groupId, expiresAt }) => ({ from: start, id: groupId, expiresAt }))
    for (const { from, id, expiresAt } of queue) {
      const { name = id, parents = [] } = byId.get(id) ?? {}
      const path = { names: [...from.names, name], until: Math.min(from.until, expiresAt?.getTime() ?? Infinity) }
      if ((paths.get(groupKey(name))?.until ?? -Infinity) >= path.until) continue
      paths.set(groupKey(name), path)
      for (const edge of parents) queue.push({ from: path, id: edge.parentId, expiresAt: edge.expiresAt })
    }
    return paths
  })
}
