import t from 'tap'
import { IdgateError } from '../../../src/domain/errors.js'
import { arrive } from '../../../src/services/auth/arrivals.js'
import { authenticate } from '../../../src/services/auth/authenticate.js'
import { change } from '../../../src/services/core/change.js'
import { changeTogether } from '../../../src/services/core/together.js'
import { createGroup } from '../../../src/services/directory/groups/manage.js'
import { must, people, run } from '../../support/people.js'
import { startScoped } from '../../support/scoped.js'
import { sessionFor } from '../../support/sessions.js'
import { person, startDirectory } from '../auth/setup.js'

const gateway = await startScoped(t)
const { core, db } = gateway
const range = (count) => Array.from({ length: count }, (_, index) => index)

/** Holds the write lock until every call waits for it, in the order given. Gives their results, and the commits. */
async function atOnce(calls) {
  const revision = async () => (await db.revision.findFirst()).value
  // A call that had to open a connection first would come late.
  await Promise.all(range(6).map(revision))
  let holding
  const release = await new Promise((held) => (holding = core.database.write(() => new Promise(held))))
  const results = []
  for (const call of calls) {
    results.push(call())
    for (let turn = 0; turn < 30; turn++) await db.revision.findFirst().then(() => new Promise(setImmediate))
  }
  const before = await revision()
  release()
  await holding
  return { results: await Promise.all(results), commits: (await revision()) - before - 1 }
}

t.test('arrivals share a commit, and come out as they would one by one', async (t) => {
  const tokens = await Promise.all([
    ...range(6).map((index) => gateway.signIn(`new${index}`, { groups: ['fresh', `own${index}`] })),
    gateway.signIn('new0', { groups: ['fresh', 'own0'], jti: 'again' }),
    gateway.signIn('namesake', { email: 'new1@other.example', groups: ['FRESH'] }),
    gateway.signIn('thief', { email: 'new2@company.example' }),
  ])
  const { results, commits } = await atOnce(tokens.map((token) => () => gateway.auth(token)))
  t.same(
    results.map(({ code }) => code),
    [...Array(8).fill(undefined), 'IDENTITY_CONFLICT'],
  )
  t.equal(commits, 1)
  t.equal(results[6].userId, results[0].userId)
  t.match(results[7].headers, { 'x-auth-request-user': /^new1.+/, 'x-auth-request-groups': 'everyone,fresh' })
  t.equal(await db.membership.count({ where: { group: { key: 'fresh' } } }), 7)
  t.equal(
    await db.auditEvent.count({
      where: { action: 'user.create', userId: { in: results.slice(0, 8).map(({ userId }) => userId) } },
    }),
    7,
  )
})

t.test('a write that fails, before or after it has written, fails no neighbour and leaves nothing', async (t) => {
  const store = changeTogether(async () => async (tx, { key, fault }) => {
    if (fault === 'early') throw new IdgateError('FORBIDDEN', fault)
    tx.draft.insert('Setting', { key: fault === 'clash' ? 'test:a' : key, value: '' })
    if (fault === 'late') throw new IdgateError('FORBIDDEN', fault)
    if (fault === 'clash') await tx.db.user.create({ data: await tx.db.user.findFirst() })
    return key
  })
  const faults = { a: undefined, b: 'early', c: 'late', d: 'clash', e: undefined }
  const results = await Promise.allSettled(
    Object.entries(faults).map(([key, fault]) => store(core, { origin: 'provider' }, { key: `test:${key}`, fault })),
  )
  t.same(
    results.map(({ value }) => value),
    ['test:a', undefined, undefined, undefined, 'test:e'],
  )
  const stored = await db.setting.findMany({ where: { key: { startsWith: 'test:' } }, orderBy: { key: 'asc' } })
  t.same(
    stored.map(({ key }) => key),
    ['test:a', 'test:e'],
  )
})

t.test("callers' writes share a commit, each under its own name", async (t) => {
  const [kim, lou] = await people(gateway, 'kim', 'lou')
  const { results, commits } = await atOnce([
    () => run(gateway, kim.token, 'tokenCreate(input: {name: "shared"})'),
    () => run(gateway, lou.token, 'userRename(user: "kim", name: "stolen")'),
    () => run(gateway, lou.token, 'tokenCreate(input: {name: "shared"})'),
  ])
  t.same([results.map(({ code }) => code), commits], [[undefined, 'FORBIDDEN', undefined], 1])
  const events = await db.auditEvent.findMany({ where: { after: { contains: '"shared"' } }, orderBy: { id: 'asc' } })
  t.same(
    events.map(({ actorId }) => actorId),
    [kim.id, lou.id],
  )
})

t.test('changes of several users need no query between them, and so are stored with one statement', async (t) => {
  const names = range(5).map((index) => `crowd${index}`)
  await people(gateway, ...names)
  const statements = []
  const { write } = core.database
  t.capture(core.database, 'write', (work, options) =>
    write((tx, revision, draft) => {
      const { direct } = draft
      draft.direct = {
        $executeRawUnsafe: (sql, ...data) => (statements.push(sql), direct.$executeRawUnsafe(sql, ...data)),
      }
      return work(tx, revision, draft)
    }, options),
  )
  const update = (name) => () =>
    run(gateway, gateway.adminToken, `userUpdate(user: "${name}", input: {displayName: "Crowd"})`)
  const { commits } = await atOnce(names.map(update))
  t.same([commits, await db.user.count({ where: { displayName: 'Crowd' } })], [1, 5])
  t.equal(statements.filter((sql) => sql.includes('UPDATE "User"')).length, 1)
})

t.test('a user who was read ahead is read again once a neighbour has changed them, or who has that name', async (t) => {
  const name = (user, displayName) => `userUpdate(user: "${user}", input: {displayName: "${displayName}"})`
  const mail = (user, email) => `userUpdate(user: "${user}", input: {email: "${email}"})`
  await people(gateway, 'ann', 'bea', 'cay', 'dan', 'eli')
  for (const steps of [
    [
      [name('ann', 'One'), 'One'],
      [name('ann@company.example', 'ann'), 'ann'],
      [name('bea', 'Two'), 'Two'],
    ],
    [
      [mail('ann', 'moved@company.example'), 'ann'],
      [name('moved@company.example', 'Moved'), 'Moved'],
    ],
    [
      [mail('bea', 'bea@other.example'), 'Two'],
      [name('bea@company.example', 'Gone'), 'USER_NOT_FOUND'],
    ],
    [
      ['userRename(user: "cay", name: "cas")', 'cay'],
      [name('cas', 'Cas'), 'Cas'],
      [name('cay', 'No'), 'USER_NOT_FOUND'],
    ],
    [
      ['userDelete(user: "dan")', undefined],
      [name('dan', 'Deleted'), 'USER_NOT_FOUND'],
    ],
    [
      ['userFreeze(user: "eli")', 'eli'],
      ['userUnfreeze(user: "eli")', 'eli'],
    ],
  ]) {
    const call = (mutation) => () =>
      run(gateway, gateway.adminToken, mutation, mutation.startsWith('userDelete') ? '' : 'user { displayName }')
    const { results, commits } = await atOnce(steps.map(([mutation]) => call(mutation)))
    t.same(
      [results.map(({ code, result }) => code ?? result.user?.displayName), commits],
      [steps.map(([, expected]) => expected), 1],
    )
  }
  t.equal((await db.user.findUnique({ where: { name: 'eli' } })).status, 'active')
  t.equal(await db.auditEvent.count({ where: { before: '{"displayName":"One"}' } }), 1)
})

t.test('a write is refused when its neighbour has just taken its rights away', async (t) => {
  const [root] = await people(gateway, 'root')
  await must(gateway, 'userGrantAdmin(user: "root")')
  const [own, proof] = [await sessionFor(gateway, 'max'), await sessionFor(gateway, 'old')]
  for (const token of [root.token, own, proof]) await gateway.auth(token)
  const merging = await atOnce([
    () => run(gateway, gateway.adminToken, 'sessionRevokeAll(user: "old")'),
    () => run(gateway, own, `userMerge(from: "old", into: "max", proof: "${proof}")`),
  ])
  const freezing = await atOnce([
    () => run(gateway, gateway.adminToken, 'userFreeze(user: "root")'),
    () => run(gateway, root.token, 'userUnfreeze(user: "root")'),
  ])
  t.same(
    [...merging.results, ...freezing.results].map(({ code }) => code),
    [undefined, 'TOKEN_INVALID', undefined, 'USER_FROZEN'],
  )
})

t.test("a caller who has lost a right is refused again when a neighbour's failure repeats the write", async (t) => {
  const fail = (tx) => {
    tx.draft.insert('Setting', { key: 'test:undone', value: '' })
    throw new IdgateError('FORBIDDEN', 'Too late.')
  }
  const losses = { userFreeze: 'USER_FROZEN', userWithdrawAdmin: 'FORBIDDEN' }
  for (const [loss, refusal] of Object.entries(losses)) {
    const name = `lost-${loss.toLowerCase()}`
    const [{ token }] = await people(gateway, name)
    await must(gateway, `userGrantAdmin(user: "${name}")`)
    const actorOf = async (secret) => ({
      origin: 'user',
      operation: 'groupCreate',
      caller: await authenticate(core, secret),
    })
    const [former, neighbour] = [await actorOf(token), await actorOf(gateway.adminToken)]
    await must(gateway, `${loss}(user: "${name}")`)
    const { results } = await atOnce([
      () => createGroup(core, former, { name }).catch((error) => error),
      () => change(core, neighbour, fail).catch((error) => error),
    ])
    t.same([results[0].code, results[1].message], [refusal, 'Too late.'])
    t.equal(await db.group.count({ where: { name } }), 0)
  }
})

t.test('sessions and delegated tokens share a commit too', async (t) => {
  const sessions = await atOnce(range(4).map(() => () => sessionFor(gateway, 'ida', { groups: ['staff'] })))
  t.same([new Set(sessions.results).size, sessions.commits], [4, 1])
  const { results, commits } = await atOnce(
    [...sessions.results, sessions.results[0]].map((session) => () => gateway.auth(session, '?delegate_to=files')),
  )
  t.same([new Set(results.map(({ headers }) => headers['x-auth-request-token'])).size, commits], [4, 1])
})

t.test('a new user is told of a second identity that arrives in the same commit', async (t) => {
  const { core, db } = await startDirectory(t)
  core.mailer = () => Promise.reject(new Error('The mail stays in the outbox.'))
  const claims = person('eva', { email_verified: true })
  await Promise.all(
    ['default', 'campus'].map((id) => arrive(core, { origin: 'provider' }, core.verifier.read(id, claims))),
  )
  t.equal(await db.auditEvent.count({ where: { action: 'identity.link' } }), 2)
  const mails = (await db.outbox.findMany()).map(({ payload }) => JSON.parse(payload))
  t.equal(mails.length, 1)
  t.match(mails[0], { to: 'eva@a.example', text: /sign in to your account with 'campus'/ })
})
