import { statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { isStorageFailure, openDatabase } from '../../src/storage/database.js'
import { databaseEnv } from '../support/database.js'

async function open(t, env?) {
  env ??= await databaseEnv(t)
  const database = await openDatabase({ dataDir: env.IDGATE_DATA_DIR, databaseUrl: env.DATABASE_URL })
  t.teardown(() => database.close())
  return database
}
const setting = (key) => ({ data: { key, value: '' } })
const failure = (promise) => promise.then(undefined, (error) => error)

t.test('writers that start together migrate once and get each revision once', async (t) => {
  const env = await databaseEnv(t)
  const databases = await Promise.all([open(t, env), open(t, env), open(t, env)])
  const revisions = await Promise.all(
    Array.from({ length: 99 }, (_, i) => databases[i % 3].write(async (_db, revision) => revision.value)),
  )
  t.same(
    revisions.sort((a, b) => a - b),
    Array.from({ length: 99 }, (_, i) => i + 1),
  )
})

t.test('a failed write is never seen, and its error passes through', async (t) => {
  const database = await open(t)
  const thrown = new Error('no')
  const write = database.write(async (db) => {
    await db.setting.create(setting('a'))
    t.equal(await database.read.setting.count(), 0, 'while it runs')
    throw thrown
  })
  t.equal(await failure(write), thrown)
  t.equal(await database.read.setting.count(), 0)
  t.same(await database.write(async (_db, revision) => revision, { timeoutMs: 60_000 }), { value: 1, server: '' })
})

t.test('the reading client refuses to write', async (t) => {
  const database = await open(t)
  await t.rejects(database.read.setting.create(setting('a')), /read-?only/)
})

t.test('a broken constraint is not a storage failure', async (t) => {
  const database = await open(t)
  await database.write((db) => db.setting.create(setting('a')))
  const duplicate = await failure(database.write((db) => db.setting.create(setting('a'))))
  const data = { id: 'x', userId: 'nobody', code: '', provider: '', value: '', createdAt: new Date() }
  const orphan = await failure(database.write((db) => db.notice.create({ data })))
  t.same([duplicate.code, orphan.code], ['P2002', 'P2003'])
  t.notOk([duplicate, orphan, new TypeError('bug'), undefined].some(isStorageFailure))
})

t.test('text sorts and matches by its bytes, and times come back as they went in', async (t) => {
  const database = await open(t)
  const at = new Date('2031-03-30T01:30:00.123Z')
  await database.write(async (db) => {
    for (const key of ['é', 'b', '_', 'B', 'a']) await db.setting.create(setting(key))
    await db.auditEvent.create({ data: { at, action: 'x', origin: 'cli', adminAction: false } })
  })
  const keys = async (query) => (await database.read.setting.findMany(query)).map((row) => row.key)
  t.same(await keys({ orderBy: { key: 'asc' } }), ['B', '_', 'a', 'b', 'é'])
  t.same(await keys({ where: { key: { contains: 'b' } } }), ['b'])
  t.same((await database.read.auditEvent.findFirst({ where: { at: { gte: at } } }))?.at, at)
})

t.test('closing finishes queued writes and refuses what comes later', async (t) => {
  const database = await open(t)
  const queued = database.write((db) => db.setting.create(setting('a')))
  await database.close()
  t.match(await queued, { key: 'a' })
  await t.rejects(
    database.write(async () => {}),
    { code: 'UNAVAILABLE' },
  )
  t.ok(isStorageFailure(await failure(database.read.setting.count())))
})

for (const [name, sql, message] of [
  ['a newer database is refused', `INSERT INTO "_Migration" VALUES ('9999_future', '')`, /newer.*9999_future/],
  ['an edited migration is refused', `UPDATE "_Migration" SET checksum = ''`, /differs/],
] as const) {
  t.test(name, async (t) => {
    const env = await databaseEnv(t)
    await (await open(t, env)).write((db) => db.$executeRawUnsafe(sql))
    await t.rejects(open(t, env), { code: 'STORAGE_INVALID', message })
  })
}

t.test('SQLite is private and durable', async (t) => {
  const folder = join((await databaseEnv(t, '')).IDGATE_DATA_DIR, 'data')
  const database = await open(t, { IDGATE_DATA_DIR: folder })
  const pragmas = await database.write(
    (db) => db.$queryRaw`SELECT * FROM pragma_journal_mode, pragma_synchronous, pragma_foreign_keys`,
  )
  t.same(pragmas, [{ journal_mode: 'wal', synchronous: 2n, foreign_keys: 1n }])
  t.same(
    ['', 'idgate.db', 'idgate.db-wal'].map((file) => statSync(join(folder, file)).mode & 0o777),
    [0o700, 0o600, 0o600],
  )
})

t.test('SQLite writes again after a full disk and after a failed commit', async (t) => {
  const database = await open(t, await databaseEnv(t, ''))
  const full = database.write(async (db) => {
    await db.$queryRaw`PRAGMA max_page_count = 1`
    await db.setting.create({ data: { key: 'big', value: 'x'.repeat(100_000) } })
  })
  t.ok(isStorageFailure(await failure(full)))
  const uncommittable = database.write(async (db) => {
    await db.$executeRaw`PRAGMA defer_foreign_keys = ON`
    await db.notice.create({ data: { userId: 'nobody', code: '', provider: '', value: '', createdAt: new Date() } })
  })
  await t.rejects(uncommittable)
  t.equal(await database.write(async (_db, revision) => revision.value), 1)
})

t.test('a store that cannot be opened names the remedy and no password', async (t) => {
  const { IDGATE_DATA_DIR } = await databaseEnv(t, '')
  const file = join(IDGATE_DATA_DIR, 'idgate.db')
  writeFileSync(file, 'not a database '.repeat(100))
  await t.rejects(open(t, { IDGATE_DATA_DIR }), { code: 'STORAGE_INVALID', message: /idgate\.db.*backup/ })
  await t.rejects(open(t, { IDGATE_DATA_DIR: file }), { code: 'STORAGE_INVALID', message: /IDGATE_DATA_DIR/ })
  for (const DATABASE_URL of ['mysql://u:hunter2@127.0.0.1/db', 'postgresql://u:a#hunter2@127.0.0.1/db', 'hunter2']) {
    const error = await failure(open(t, { DATABASE_URL }))
    t.match(error, { code: 'STORAGE_INVALID', message: /not a PostgreSQL URL/ })
    t.notMatch(error.message, /hunter2/)
  }
})
