import type { Core } from './core.js'
import { sweepExpired } from './sweep.js'
import { warnOfExpiry } from './users/expiry.js'

export interface Job {
  readonly name: string
  readonly everyMs: number
  /** Every replica runs it, so it must be safe to run at the same time elsewhere. */
  readonly run: (core: Core) => Promise<unknown>
}

const JOBS: readonly Job[] = [
  { name: 'last-used times', everyMs: 10_000, run: (core) => core.usage.flush() },
  { name: 'expired records', everyMs: 600_000, run: sweepExpired },
  { name: 'expiry warnings', everyMs: 60_000, run: warnOfExpiry },
]

/** Gives the function that stops the jobs and waits for those under way. */
export function startJobs(core: Core): () => Promise<void> {
  const running = new Map<Job, Promise<unknown>>()
  const timers = JOBS.map((job) =>
    setInterval(() => {
      if (running.has(job)) return
      const run = job.run(core).catch((error: unknown) => core.log.warn({ err: error, job: job.name }, 'A job failed'))
      running.set(
        job,
        run.finally(() => running.delete(job)),
      )
    }, job.everyMs).unref(),
  )
  return async () => {
    timers.forEach(clearInterval)
    await Promise.all(running.values())
    await core.background.settled()
    await core.usage.flush()
  }
}
