import { performance } from 'node:perf_hooks'
import { setTimeout as sleep } from 'node:timers/promises'

const BUSY = 0.25

/** Lets verification go first: waits until `until`, a `performance.now()`, but only while the event loop has other work. */
export async function giveWay(until: number): Promise<void> {
  while (performance.now() < until) {
    const before = performance.eventLoopUtilization()
    await sleep(2)
    if (performance.eventLoopUtilization(before).utilization < BUSY) return
  }
}
