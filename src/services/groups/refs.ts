import { IdgateError } from '../../domain/errors.js'
import { groupKey } from '../../domain/group.js'
import type { Db, Group } from '../../storage/client.js'
import { quoted } from '../input.js'

/** By id, else by name in any letter case. */
export async function findGroup(db: Db, ref: string, field = 'group'): Promise<Group> {
  const text = ref.trim()
  const group =
    (await db.group.findUnique({ where: { id: text } })) ??
    (await db.group.findUnique({ where: { key: groupKey(text) } }))
  if (group) return group
  throw new IdgateError('GROUP_NOT_FOUND', `No group has the id or name ${quoted(ref)}.`, { field })
}
