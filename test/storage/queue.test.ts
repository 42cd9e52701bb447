import t from 'tap'
import { WriteQueue } from '../../src/storage/queue.js'

t.test('a task that waits too long is refused and never runs', async (t) => {
  const queue = new WriteQueue()
  const ran = []
  let finish
  const gate = new Promise((resolve) => (finish = resolve))
  const first = queue.run(() => gate.then(() => ran.push('first')), 60_000)
  const late = queue.run(async () => ran.push('late'), 0)
  const patient = queue.run(async () => ran.push('patient'), 60_000)
  await t.rejects(late, { code: 'UNAVAILABLE' })
  finish()
  await Promise.all([first, patient])
  t.same(ran, ['first', 'patient'])
})
