import { performance } from 'node:perf_hooks'
import { setTimeout as sleep } from 'node:timers/promises'

const BUSY = 0.25

/** A background job rests this many times as long as it worked, and at most so long. */
const REST_FACTOR = 9
const MAX_REST_MS = 500

/** The loop also pauses between two batches of writes, for less than this. A job must not take that for calm. */
const CALM_MS = 10

/** Lets others go first: waits until `until`, a `performance.now()`, or until the event loop was calm for `calmMs`. */
export async function giveWay(until: number, calmMs = 2): Promise<void> {
  for (let left = until - performance.now(); left > 0; left = until - performance.now()) {
    const before = performance.eventLoopUtilization()
    await sleep(Math.min(calmMs, Math.ceil(left)))
    if (performance.eventLoopUtilization(before).utilization < BUSY) return
  }
}

/** Gives a runner of the steps of long jobs. While requests keep the event loop busy, its steps take about a tenth of it. */
function paced(): (step: () => Promise<unknown>) => Promise<void> {
  let restUntil = 0
  return async (step) => {
    const started = performance.now()
    await step()
    const ended = performance.now()
    const until = (restUntil = Math.max(restUntil, ended) + Math.min((ended - started) * REST_FACTOR, MAX_REST_MS))
    await giveWay(until, CALM_MS)
    // A rest that calm has cut short is not owed later.
    if (performance.now() < until) restUntil = 0
  }
}

/** A step of a job that must not fall behind, and so has a tenth of its own. */
export const inBackground = (step: () => Promise<unknown>): Promise<void> => paced()(step)

/** A step of a job that can wait. All of these share one tenth, since a crowd sets them all to work at once. */
export const asBookkeeping = paced()
