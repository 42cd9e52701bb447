import { syncBuiltinESMExports } from 'node:module'
import timers, { setImmediate as nextTurn } from 'node:timers/promises'
import t from 'tap'

/** The module with a clock that moves only by steps and rests, on a loop that is as busy as `loop` says. */
async function pacedOn(t, loop) {
  const clock = { now: 0 }
  const sleepers = []
  // A copy, so that no later test owes a rest by this clock.
  const pace = await import(`../../src/domain/pace.js?${encodeURIComponent(t.name)}`)
  const stubs = [
    t.capture(performance, 'now', () => clock.now),
    t.capture(performance, 'eventLoopUtilization', () => loop),
    t.capture(timers, 'setTimeout', (ms) => new Promise((wake) => sleepers.push({ at: clock.now + ms, wake }))),
  ]
  syncBuiltinESMExports()
  t.teardown(() => {
    for (const stub of stubs) stub.restore()
    syncBuiltinESMExports()
  })
  /** Runs jobs of twenty steps each side by side, and gives the share of the time that they worked. */
  async function shareOf(jobs, stepMs = 20) {
    const started = clock.now
    let running = jobs.length
    const work = async (runStep) => {
      for (let step = 0; step < 20; step++) await runStep(async () => (clock.now += stepMs))
      running--
    }
    for (const job of jobs) {
      void work(job)
      await nextTurn()
    }
    while (running > 0) {
      const { at, wake } = sleepers.sort((a, b) => a.at - b.at).shift()
      clock.now = Math.max(clock.now, at)
      wake()
      await nextTurn()
    }
    return Number(((jobs.length * 20 * stepMs) / (clock.now - started)).toFixed(1))
  }
  return { ...pace, shareOf }
}

t.test('on a busy loop, bookkeeping shares one tenth, and each urgent job has its own', async (t) => {
  const { shareOf, asBookkeeping, inBackground } = await pacedOn(t, { utilization: 1 })
  t.equal(await shareOf([asBookkeeping]), 0.1)
  t.equal(await shareOf([asBookkeeping, asBookkeeping, asBookkeeping]), 0.1)
  t.equal(await shareOf([inBackground, inBackground, asBookkeeping]), 0.3)
  t.equal(await shareOf([inBackground], 2000), 0.8, 'a long step rests half a second at most')
})

t.test('calm cuts a rest short, and that rest is not owed later', async (t) => {
  const loop = { utilization: 0 }
  const { shareOf, asBookkeeping } = await pacedOn(t, loop)
  t.equal(await shareOf([asBookkeeping]), 0.7)
  loop.utilization = 1
  t.equal(await shareOf([asBookkeeping]), 0.1)
})
