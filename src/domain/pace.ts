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

/** Runs one step of a long job. While requests keep the event loop busy, such steps take about a tenth of it. */
export async function inBackground(step: () => Promise<unknown>): Promise<void> {
  const started = performance.now()
  await step()
  const ended = performance.now()
  await giveWay(ended + Math.min((ended - started) * REST_FACTOR, MAX_REST_MS), CALM_MS)
}
