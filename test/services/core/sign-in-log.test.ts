import t from 'tap'
import { SignInLog } from '../../../src/services/core/sign-in-log.js'

const attempt = (userId) => ({ userId, identityId: `of ${userId}`, provider: 'corp', address: undefined })

t.test("a few entries are given in the order of their times, and a backlog in each user's order", async (t) => {
  for (const count of [3, 700]) {
    const log = new SignInLog(() => 1)
    const users = Array.from({ length: count }, (_, index) => `user${count - index}`)
    for (const user of users) log.refused({ ...attempt(user), code: 'USER_FROZEN' })
    for (const user of users) log.accepted(attempt(user))
    const writes = [...log.take(1)]
    const taken = writes.flat().map(({ userId, code }) => [userId, code])
    const both = (user) => [
      [user, 'USER_FROZEN'],
      [user, undefined],
    ]
    const inTime = [0, 1].flatMap((kind) => users.map((user) => both(user)[kind]))
    t.same(taken, count === 3 ? inTime : users.toSorted().flatMap(both))
    t.ok(writes.every(({ length }) => length <= 250))
    t.same([...log.take(1)], [])
  }
})

t.test('two jobs that take at once get each entry once, with the refusals counted meanwhile', async (t) => {
  const log = new SignInLog(() => 1)
  const refuse = (index) => log.refused({ ...attempt(`user${1000 + index}`), code: 'USER_FROZEN' })
  for (let index = 0; index < 600; index++) refuse(index)
  const first = log.take(1)
  const begun = first.next().value
  refuse(599)
  const all = [...begun, ...[...log.take(1)].flat(), ...[...first].flat()]
  t.same([all.length, all.at(-1).count], [600, 2])
})
