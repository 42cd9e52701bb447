import { asBookkeeping } from '../../domain/pace.js'
import type { Repeat } from '../../domain/ports.js'
import { tellApplications } from '../applications/back-channel.js'
import { checkDueLogins } from '../applications/watch.js'
import type { Core } from '../core/core.js'
import { sweepMemberships } from '../directory/groups/members.js'
import { warnOfExpiry } from '../directory/users/expiry.js'
import { deliverMail } from '../history/mail.js'
import { pruneHistory } from '../history/retention.js'
import { storeSignIns } from '../history/sign-ins.js'
import { deliverWebhook } from '../history/webhooks.js'
import { wayToAsk } from '../records/providers.js'
import { indexUsers } from '../records/search-index.js'
import { interruptRechecks } from '../sign-in/recheck/claim.js'
import { recheckWhenDue } from '../sign-in/recheck/run.js'
import { rotateWhenDue } from '../tokens/signing-keys.js'
import { interruptResealing, reseal } from './reseal.js'
import { sweepExpired, sweepSignUps } from './sweep.js'

/** Every replica runs every job, so each must be safe to run at the same time elsewhere. */
type Job = readonly [name: string, everySeconds: number, run: (core: Core) => Promise<unknown>]

const JOBS: readonly Job[] = [
  ['last-used times', 10, (core) => core.usage.flush()],
  ['sign-in history', 10, (core) => storeSignIns(core, core.now(), asBookkeeping)],
  ['mail', 2, deliverMail],
  ['application logins', 1, checkDueLogins],
  ['back-channel logouts', 1, tellApplications],
  ['search index', 2, indexUsers],
  ['expiry warnings', 60, warnOfExpiry],
  ['expired records', 600, sweepExpired],
  ['expired memberships', 600, sweepMemberships],
  ['unconfirmed sign-ups', 600, sweepSignUps],
  ['signing keys', 600, rotateWhenDue],
  ['history retention', 600, pruneHistory],
]

export const onTimer: Repeat = (seconds, run) => {
  const timer = setInterval(run, seconds * 1000).unref()
  return () => clearInterval(timer)
}

/** Gives the function that stops the jobs and waits for those under way. */
export function startJobs(core: Core, repeat = onTimer): () => Promise<void> {
  // A job each, so that a receiver that hangs holds up no other.
  const deliveries = core.webhooks.map((webhook): Job => [
    `webhook ${webhook.id}`,
    1,
    () => deliverWebhook(core, webhook),
  ])
  const rechecks = core.providers
    .filter(({ id, recheckSeconds }) => recheckSeconds > 0 && wayToAsk(core, id))
    .map((provider): Job => [
      `re-check ${provider.id}`,
      Math.min(30, Math.ceil(provider.recheckSeconds / 10)),
      () => recheckWhenDue(core, provider),
    ])
  // During a rotation, replicas that are not restarted yet go on sealing with the previous secret alone.
  const resealing: Job = ['resealing', core.secret.previous ? 120 : 3600, reseal]
  const running = new Map<string, Promise<unknown>>()
  const attempt = (job: string, work: Promise<unknown>) =>
    work.catch((error: unknown) => core.log.warn({ err: error, job }, 'A job failed'))
  const stops = [...JOBS, ...deliveries, ...rechecks, resealing].map(([name, everySeconds, run]) =>
    repeat(everySeconds, () => {
      if (!running.has(name))
        running.set(
          name,
          attempt(name, run(core)).finally(() => running.delete(name)),
        )
    }),
  )
  return async () => {
    for (const stop of stops) stop()
    interruptRechecks(core)
    interruptResealing(core)
    await Promise.all(running.values())
    await core.background.settled()
    await attempt('sign-in history', storeSignIns(core, Infinity))
    await core.usage.flush()
  }
}
