import { type Actor, SYSTEM } from '../../domain/caller.js'
import { IdgateError } from '../../domain/errors.js'
import { MAX_GROUP_DEPTH } from '../../domain/group.js'
import type { Group } from '../../storage/client.js'
import { requireAdmin } from '../access.js'
import { change, type Tx } from '../change.js'
import type { Core } from '../core.js'
import { futureInput, invalid, type Maybe } from '../input.js'
import { findUsers } from '../users/refs.js'
import { requireInsider, requireLocal, requireManager } from './access.js'
import { touchMembers, walk } from './graph.js'
import { findGroup } from './refs.js'

const MAX_PER_CALL = 1000

export interface MemberArgs {
  readonly group: string
  readonly users?: Maybe<readonly string[]>
  readonly groups?: Maybe<readonly string[]>
  readonly expiresAt?: Maybe<Date>
}

/** A change to the local group that `args` names, by one who manages it. */
function edit(
  core: Core,
  actor: Actor,
  args: MemberArgs,
  work: (tx: Tx, groupId: string, userIds: string[], groups: Group[]) => Promise<void>,
): Promise<Group> {
  return change(core, actor, async (tx) => {
    const group = await findGroup(tx.db, args.group)
    await requireManager(core, tx.db, actor, group)
    requireLocal(group)
    const [userRefs, groupRefs] = [args.users ?? [], args.groups ?? []]
    if (userRefs.length + groupRefs.length > MAX_PER_CALL)
      throw invalid('users', `Name at most ${MAX_PER_CALL} users and groups in one call.`)
    const groups = new Map<string, Group>()
    for (const ref of groupRefs) {
      const named = await findGroup(tx.db, ref, 'groups')
      if (named.kind === 'everyone') requireLocal(named, 'groups')
      groups.set(named.id, named)
    }
    const users = await findUsers(core, tx.db, userRefs, 'users')
    await work(tx, group.id, [...new Set(users.map(({ id }) => id))], [...groups.values()])
    return group
  })
}

export function addMembers(core: Core, actor: Actor, args: MemberArgs): Promise<Group> {
  return edit(core, actor, args, async (tx, groupId, userIds, groups) => {
    const expiresAt = futureInput(args.expiresAt, tx.now)
    await tx.db.membership.deleteMany({ where: { groupId, userId: { in: userIds } } })
    await tx.db.membership.createMany({ data: userIds.map((userId) => ({ groupId, userId, source: '', expiresAt })) })
    for (const userId of userIds) {
      tx.audit({ action: 'group.addMember', groupId, userId, after: { expiresAt } })
      tx.touch(userId)
    }
    for (const child of groups) {
      // Nesting a group shows who is in it.
      await requireInsider(core, actor, child)
      await requireNestable(tx, groupId, child)
      const key = { parentId: groupId, childId: child.id }
      await tx.db.nesting.upsert({
        where: { parentId_childId: key },
        create: { ...key, expiresAt },
        update: { expiresAt },
      })
      tx.audit({ action: 'group.addMember', groupId, after: { memberGroupId: child.id, expiresAt } })
    }
    await touchMembers(
      tx,
      groups.map(({ id }) => id),
    )
  })
}

/** Writers are ordered, so no other nesting can come between this check and the write. */
async function requireNestable({ db }: Tx, parentId: string, child: Group): Promise<void> {
  const [above, below] = [await walk(db, [parentId], 'up'), await walk(db, [child.id], 'down')]
  if (below.ids.has(parentId))
    throw new IdgateError('GROUP_CYCLE', `'${child.name}' is or contains this group, so it cannot be its member.`, {
      field: 'groups',
    })
  if (above.depth + below.depth <= MAX_GROUP_DEPTH) return
  throw new IdgateError('GROUP_TOO_DEEP', `Groups nest at most ${MAX_GROUP_DEPTH} levels deep.`, { field: 'groups' })
}

export function removeMembers(core: Core, actor: Actor, args: MemberArgs): Promise<Group> {
  return edit(core, actor, args, async (tx, groupId, userIds, groups) => {
    const childIds = groups.map(({ id }) => id)
    await dropMembers(tx, { groupId, userId: { in: userIds } }, { parentId: groupId, childId: { in: childIds } })
    userIds.forEach(tx.touch)
    await touchMembers(tx, childIds)
  })
}

async function dropMembers(tx: Tx, users: object, groups: object): Promise<void> {
  const { db } = tx
  for (const { groupId, userId, expiresAt } of await db.membership.findMany({ where: users })) {
    tx.audit({ action: 'group.removeMember', groupId, userId, before: { expiresAt } })
  }
  for (const { parentId, childId, expiresAt } of await db.nesting.findMany({ where: groups })) {
    tx.audit({ action: 'group.removeMember', groupId: parentId, before: { memberGroupId: childId, expiresAt } })
  }
  await db.membership.deleteMany({ where: users })
  await db.nesting.deleteMany({ where: groups })
}

/** They have long stopped counting; this puts their end on record. */
export function sweepMemberships(core: Core): Promise<void> {
  return change(core, SYSTEM, (tx) => dropMembers(tx, { expiresAt: { lte: tx.now } }, { expiresAt: { lte: tx.now } }))
}

export function setOwners(core: Core, actor: Actor, args: MemberArgs, owning: boolean): Promise<Group> {
  requireAdmin(actor)
  return edit(core, actor, args, async (tx, groupId, userIds, groups) => {
    const { db } = tx
    const ownerIds = groups.map(({ id }) => id)
    await db.userOwnership.deleteMany({ where: { groupId, userId: { in: userIds } } })
    await db.groupOwnership.deleteMany({ where: { groupId, ownerId: { in: ownerIds } } })
    if (owning) {
      await db.userOwnership.createMany({ data: userIds.map((userId) => ({ groupId, userId })) })
      await db.groupOwnership.createMany({ data: ownerIds.map((ownerId) => ({ groupId, ownerId })) })
    }
    const action = owning ? 'group.addOwner' : 'group.removeOwner'
    for (const userId of userIds) tx.audit({ action, groupId, userId })
    for (const ownerGroupId of ownerIds) tx.audit({ action, groupId, after: { ownerGroupId } })
  })
}
