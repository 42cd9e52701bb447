import type { Actor } from '../../domain/caller.js'
import { reclaim } from '../auth/apply.js'
import { change } from '../change.js'
import type { Core } from '../core.js'
import { emailInput } from '../input.js'
import { issueLink, mailLink, peekLink, useLink } from '../links/links.js'
import type { StartedSession } from '../sessions/start.js'
import { asUser } from '../users/records.js'
import {
  passwordOf,
  passwordProvider,
  preparePassword,
  requireUnchanged,
  startPasswordSession,
  storePassword,
} from './records.js'
import { throttleMail } from './throttle.js'

export const SETTING = ['reset', 'invite'] as const

/** One who signs in only through a provider gets no password this way: that would be a way around the provider. */
export async function requestPasswordReset(core: Core, actor: Actor, text: string): Promise<void> {
  passwordProvider(core)
  const email = emailInput(text)
  await throttleMail(core, actor, email)
  if (!core.mailer) return
  // After the answer, whose timing would otherwise tell whether there is an account.
  core.background.run('reset mail', async () => {
    const where = { email, emailState: { not: 'artificial' }, identities: { some: { password: { isNot: null } } } }
    const user = await core.database.read.user.findFirst({ where })
    if (!user) return
    await mailLink(
      core,
      email,
      await change(core, { origin: 'provider', address: actor.address }, (tx) => issueLink(tx, asUser(user), 'reset')),
    )
  })
}

export async function resetPassword(
  core: Core,
  actor: Actor,
  secret: string,
  newPassword: string,
): Promise<StartedSession> {
  const seen = (await peekLink(core, secret, SETTING)).user
  const current = seen.emailState === 'unproven' ? null : await passwordOf(core.database.read, seen.id)
  const next = await preparePassword(core, seen, newPassword, current)
  const user = await change(core, { origin: 'provider', address: actor.address }, async (tx) => {
    const link = await useLink(tx, secret, SETTING)
    const owner = link.user.emailState === 'unproven' ? await reclaim(tx, link.user) : link.user
    await storePassword(tx, owner, next)
    return owner
  })
  return startPasswordSession(core, actor, user, (tx) => requireUnchanged(tx, user.id, next.hash))
}
