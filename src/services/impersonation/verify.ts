import { type Account, ADMIN_SCOPE, ADMIN_SCOPES, IMPERSONATE_SCOPE } from '../../domain/caller.js'
import { IdgateError } from '../../domain/errors.js'
import { demandRefusal } from '../../domain/user.js'
import type { Db } from '../../storage/client.js'
import { requireScope } from '../access.js'
import { admitAccount } from '../auth/account.js'
import type { Proof } from '../auth/authenticate.js'
import { change } from '../change.js'
import type { Core } from '../core.js'
import { currentSettings } from '../settings/effective.js'
import { asUser } from '../users/records.js'
import { requireNoImpersonation } from './limits.js'

/** A service that keeps acting for a user is recorded again this often. */
const RECORD_INTERVAL_MS = 10 * 60_000

const isAdmin = (account: Account): boolean => account.scopes.includes(ADMIN_SCOPE)

/** Admin power never passes through an impersonation. `held` is undefined for an admin, who may have any scope. */
function passedScopes(target: Account, held: readonly string[] | undefined): string[] {
  return target.scopes.filter((scope) => !ADMIN_SCOPES.includes(scope) && (held?.includes(scope) ?? true))
}

/** Whether `actorId`, who is no admin, may impersonate the target. */
export async function isListed(db: Db, target: Account, actorId: string): Promise<boolean> {
  if (isAdmin(target)) return false
  return (await db.impersonator.findUnique({ where: { userId_actorId: { userId: target.user.id, actorId } } })) !== null
}

async function accountOf(core: Core, id: string): Promise<Account | undefined> {
  const db = core.database.read
  const row = await db.user.findUnique({ where: { id } })
  if (!row) return undefined
  const account = await admitAccount(core, db, asUser(row), await currentSettings(core))
  const demand = demandRefusal(account.user, undefined, core.now())
  if (demand) throw demand
  return account
}

/**
 * An impersonation token holds only while its maker could still make it. `madeWith` lists the scopes of the credential
 * that made it, and is null when that was an admin's.
 */
export async function impersonated(core: Core, proof: Proof, actorId: string, madeWith: string | null): Promise<Proof> {
  const target = proof.caller.account
  const actor = await accountOf(core, actorId)
  if (!actor || !(madeWith === null ? isAdmin(actor) : await isListed(core.database.read, target, actorId))) {
    throw new IdgateError('TOKEN_INVALID', 'The maker of this token may no longer impersonate its user.')
  }
  const held =
    madeWith === null ? undefined : (JSON.parse(madeWith) as string[]).filter((each) => actor.scopes.includes(each))
  return {
    caller: { ...proof.caller, scopes: passedScopes(target, held), impersonator: actor.user },
    validUntil: Math.min(proof.validUntil, actor.validUntil),
  }
}

/** A service acting for the user with this internal id. It is on record before it is let through. */
export async function actAs(core: Core, proof: Proof, userId: string, address: string | undefined): Promise<Proof> {
  const service = proof.caller
  requireScope({ origin: 'user', caller: service }, IMPERSONATE_SCOPE)
  requireNoImpersonation({ origin: 'user', caller: service })
  const account = await accountOf(core, userId)
  if (!account) throw new IdgateError('FORBIDDEN', 'X-Idgate-Act-As must be the id of a user; no other ref counts.')
  const byAdmin = service.scopes.includes(ADMIN_SCOPE)
  if (account.user.builtIn || (isAdmin(account) && !byAdmin)) {
    throw new IdgateError('FORBIDDEN', 'Nobody acts for a built-in user, and only an admin for an admin.')
  }
  const caller = {
    account,
    credential: { ...service.credential, authenticatedAt: undefined, methods: [] },
    scopes: passedScopes(account, byAdmin ? undefined : service.scopes),
    impersonator: service.account.user,
  }
  await change(core, { origin: 'user', caller, address }, async (tx) =>
    tx.audit({ action: 'impersonation.actAs', userId }),
  )
  const validUntil = Math.min(proof.validUntil, service.account.validUntil, core.now() + RECORD_INTERVAL_MS)
  return { caller, validUntil, key: proof.key }
}
