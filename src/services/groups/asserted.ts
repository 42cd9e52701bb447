import { groupKey } from '../../domain/group.js'
import type { Tx } from '../change.js'
import { leaveNotice } from '../users/records.js'
import { insertGroups } from './records.js'

/** Makes the memberships that rest on an identity those that it asserts. A local group is never joined this way. */
export async function followGroups(
  tx: Tx,
  userId: string,
  identity: { id: string; provider: string },
  names: readonly string[],
): Promise<void> {
  const { db } = tx
  const { id: source, provider } = identity
  const existing = await db.group.findMany({ where: { key: { in: names.map(groupKey) } } })
  const existingKeys = new Set(existing.map(({ key }) => key))
  const created = await insertGroups(
    tx,
    names.filter((name) => !existingKeys.has(groupKey(name))),
    'asserted',
  )
  const wanted = new Set([...existing, ...created].filter(({ kind }) => kind === 'asserted').map(({ id }) => id))
  const memberships = await db.membership.findMany({ where: { userId, source }, select: { groupId: true } })
  const held = new Set(memberships.map(({ groupId }) => groupId))

  const left = [...held].filter((id) => !wanted.has(id))
  const joined = [...wanted].filter((id) => !held.has(id))
  if (left.length > 0) await db.membership.deleteMany({ where: { userId, source, groupId: { in: left } } })
  if (joined.length > 0)
    await db.membership.createMany({ data: joined.map((groupId) => ({ groupId, userId, source })) })
  for (const groupId of left) tx.audit({ action: 'group.removeMember', groupId, userId, identityId: source })
  for (const groupId of joined) tx.audit({ action: 'group.addMember', groupId, userId, identityId: source })

  const value = existing
    .filter(({ kind }) => kind === 'local')
    .map(({ name }) => name)
    .sort()
    .join(', ')
  if (value) await leaveNotice(tx, userId, { code: 'GROUP_NAME_TAKEN', provider, value })
  else await db.notice.deleteMany({ where: { userId, provider, code: 'GROUP_NAME_TAKEN' } })
}
