import type { Actor } from '../../../domain/caller.js'
import { IdgateError } from '../../../domain/errors.js'
import { type Maybe, reasonInput } from '../../../domain/input.js'
import type { User } from '../../../domain/user.js'
import { requireAdmin } from '../../core/access.js'
import type { Core, Tx } from '../../core/core.js'
import { settleAbsence } from '../../records/absence.js'
import { readSettings } from '../../records/settings.js'
import { changeUser } from '../../records/user-refs.js'
import { removeUser } from '../../records/user-removal.js'
import { saveUser } from '../../records/users.js'

/** An admin's change to a user who is not built in. */
export async function administer<T>(
  core: Core,
  actor: Actor,
  ref: string,
  work: (tx: Tx, user: User) => Promise<T>,
): Promise<T> {
  requireAdmin(actor)
  return changeUser(core, actor, ref, async (tx, user) => {
    if (!user.builtIn) return work(tx, user)
    throw new IdgateError('USER_PROTECTED', `'${user.name}' is built in, and stays as it is.`, { field: 'user' })
  })
}

export async function requireUnlisted(tx: Tx, user: User): Promise<void> {
  const { adminEmails } = await readSettings(tx.core, tx.db)
  if (user.kind === 'bot' || !user.email || !adminEmails.has(user.email)) return
  const message = `'${user.email}' is an admin by adminEmails or adminPrincipals. Remove it there first, or freeze the user.`
  throw new IdgateError('USER_PROTECTED', message, { field: 'user' })
}

export function freezeUser(core: Core, actor: Actor, ref: string, reason: Maybe<string>): Promise<User> {
  return administer(core, actor, ref, (tx, user) => {
    const statusReason = reason ? reasonInput(reason) : null
    return saveUser(tx, user, { status: 'frozen', statusReason }, 'user.freeze')
  })
}

export function unfreezeUser(core: Core, actor: Actor, ref: string): Promise<User> {
  return administer(core, actor, ref, (tx, user) =>
    saveUser(tx, user, user.status === 'frozen' ? { status: 'active', statusReason: null } : {}, 'user.unfreeze'),
  )
}

/** Keeps a leaver's account open by its other ways in, or ends that exception. */
export function keepUser(core: Core, actor: Actor, ref: string, keep: boolean): Promise<User> {
  return administer(core, actor, ref, async (tx, user) => {
    if (keep && !user.deactivatedAt && !user.keptAt)
      throw new IdgateError('STATUS_CONFLICT', `'${user.name}' is not deactivated.`, { field: 'user' })
    await saveUser(tx, user, { keptAt: keep ? (user.keptAt ?? tx.now) : null }, 'user.keep')
    return settleAbsence(tx, user.id)
  })
}

function requirePending(user: User): void {
  if (user.status === 'pending') return
  throw new IdgateError('STATUS_CONFLICT', `'${user.name}' is ${user.status}, not pending.`, { field: 'user' })
}

export function approveUser(core: Core, actor: Actor, ref: string): Promise<User> {
  return administer(core, actor, ref, (tx, user) => {
    requirePending(user)
    return saveUser(tx, user, { status: 'active' }, 'user.approve')
  })
}

/** Frozen, not deleted: a deleted one would be back in the queue with the next request. */
export function rejectUser(core: Core, actor: Actor, ref: string, reason: Maybe<string>): Promise<User> {
  return administer(core, actor, ref, (tx, user) => {
    requirePending(user)
    return saveUser(tx, user, { status: 'frozen', statusReason: reason ? reasonInput(reason) : null }, 'user.reject')
  })
}

export function grantAdmin(core: Core, actor: Actor, ref: string): Promise<User> {
  return administer(core, actor, ref, (tx, user) => saveUser(tx, user, { adminGranted: true }, 'user.grantAdmin'))
}

export function withdrawAdmin(core: Core, actor: Actor, ref: string): Promise<User> {
  return administer(core, actor, ref, async (tx, user) => {
    await requireUnlisted(tx, user)
    return saveUser(tx, user, { adminGranted: false }, 'user.withdrawAdmin')
  })
}

/** Gives the id of the deleted user. */
export function deleteUser(core: Core, actor: Actor, ref: string): Promise<string> {
  return administer(core, actor, ref, async (tx, user) => {
    await requireUnlisted(tx, user)
    await removeUser(tx, user)
    return user.id
  })
}
