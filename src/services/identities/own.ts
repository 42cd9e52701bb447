import type { Assertion } from '../../domain/assertion.js'
import { type Actor, isSignIn } from '../../domain/caller.js'
import { IdgateError } from '../../domain/errors.js'
import { decide } from '../../domain/resolution/decide.js'
import { readingOf } from '../../domain/resolution/reading.js'
import type { NoticeCode, User } from '../../domain/user.js'
import { requireCaller, requireRecentSignIn, requireSelfOrAdmin } from '../access.js'
import { applyArrival } from '../auth/apply.js'
import { knownUser, loadFacts, rulesFor } from '../auth/facts.js'
import { change } from '../change.js'
import { type Core, providerById } from '../core.js'
import { checkDirectoryPassword } from '../passwords/sign-in.js'
import { readSettings } from '../settings/effective.js'
import { removeUser } from '../users/lifecycle.js'
import { findUser } from '../users/refs.js'
import { asIdentity, type Identity, WITH_SUBJECTS } from './records.js'

const DISCARD_MS = 86_400_000

/** Links a verified assertion to the caller, whose recent sign-in was checked when the link began. */
export function linkOwnIdentity(core: Core, actor: Actor, assertion: Assertion): Promise<Identity> {
  const userId = requireCaller(actor).account.user.id
  const policy = providerById(core, assertion.provider)
  return change(core, actor, async (tx) => {
    const { db } = tx
    const reading = readingOf(assertion, policy, core.now())
    const facts = { ...(await loadFacts(core, db, reading)), acting: await knownUser(db, userId) }
    const { outcome } = decide(reading, facts, rulesFor(core, policy, await readSettings(core, db)))
    if (outcome.action === 'refuse') throw outcome.error
    if (outcome.action === 'create') throw new Error('A link never creates a user')
    const { identityId: id } = await applyArrival(tx, { provider: policy.id, assertedAt: reading.assertedAt }, outcome)
    return asIdentity(await db.identity.findUniqueOrThrow({ where: { id }, include: WITH_SUBJECTS }))
  })
}

export async function linkWithPassword(
  core: Core,
  actor: Actor,
  input: { provider: string; username: string; password: string },
): Promise<Identity> {
  requireRecentSignIn(actor, core.now())
  const { assertion } = await checkDirectoryPassword(core, actor, input.provider, input.username, input.password)
  return linkOwnIdentity(core, actor, assertion)
}

/** For one who meant to use an account that they already have. Gives the id of the one that goes. */
export function discardAccount(core: Core, actor: Actor): Promise<string> {
  const { account, credential } = requireCaller(actor)
  if (!isSignIn(credential)) requireRecentSignIn(actor, core.now())
  return change(core, actor, async (tx) => {
    const { user, identities, notices } = await knownUser(tx.db, account.user.id)
    const isNew = tx.now.getTime() - user.createdAt.getTime() < DISCARD_MS && identities.length === 1
    if (!isNew || !notices.some(({ code }) => code === 'NAME_GENERATED')) {
      throw new IdgateError(
        'STATUS_CONFLICT',
        'Only an account of the last day that got a generated name can be discarded.',
      )
    }
    await removeUser(tx, user)
    return user.id
  })
}

export function dismissNotice(core: Core, actor: Actor, ref: string, code: NoticeCode): Promise<User> {
  return change(core, actor, async (tx) => {
    const user = await findUser(core, tx.db, ref)
    requireSelfOrAdmin(actor, user.id)
    const { count } = await tx.db.notice.deleteMany({ where: { userId: user.id, code } })
    if (count > 0) tx.audit({ action: 'notice.dismiss', userId: user.id, before: { code } })
    return user
  })
}
