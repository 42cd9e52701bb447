import t from 'tap'
import { isStorageFailure, openDatabase } from '../../src/storage/database.js'
import { postgresQuery } from '../support/database.js'
import { startPostgres } from './support/postgres.js'

const postgres = await startPostgres()
t.teardown(() => postgres.close())

async function open(t, databaseUrl = postgres.url) {
  const database = await openDatabase({ dataDir: '', databaseUrl })
  t.teardown(() => database.close())
  return database
}
const failure = (promise) => promise.then(undefined, (error) => error)
const setting = (key) => ({ data: { key, value: '' } })

t.test('an outage is a storage failure, and the same connection pools recover', async (t) => {
  const database = await open(t)
  await database.read.setting.count()
  const cut = database.write(async (db) => {
    await db.setting.create(setting('lost'))
    await postgres.stop()
  })
  t.ok(isStorageFailure(await failure(cut)), 'a commit')
  t.ok(isStorageFailure(await failure(database.read.setting.count())), 'a read')
  t.ok(isStorageFailure(await failure(database.write(async () => {}))), 'a write')
  await t.rejects(open(t), { code: 'STORAGE_INVALID', message: /ECONNREFUSED.*server is running/ })

  await postgres.restart()
  await database.write((db) => db.setting.create(setting('kept')))
  t.same(await database.read.setting.findMany(), [{ key: 'kept', value: '' }])
})

t.test('a stalled replica loses the write lock to one that waits', async (t) => {
  const [stalled, healthy] = await Promise.all([open(t), open(t)])
  const write = stalled.write(async (db, mine) => {
    t.equal(await healthy.write(async (_db, revision) => revision.value), mine.value)
    await db.setting.create(setting('late'))
  })
  t.ok(isStorageFailure(await failure(write)))
  await t.resolves(stalled.write((db) => db.setting.create(setting('late'))))
})

t.test('timeoutMs lengthens the time-outs of one transaction', async (t) => {
  const database = await open(t)
  const show = (db) => db.$queryRaw`SELECT current_setting('idle_in_transaction_session_timeout') AS idle`
  t.same(await database.write(show, { timeoutMs: 120_000 }), [{ idle: '2min' }])
  t.same(await database.write(show), [{ idle: '10s' }])
})

t.test('?schema= keeps the tables apart', async (t) => {
  const database = await open(t, `${postgres.url}?schema=Gate`)
  await database.write((db) => db.setting.create(setting('apart')))
  t.same(await postgresQuery(postgres.url, 'SELECT key FROM "Gate"."Setting"'), [{ key: 'apart' }])
})

t.test('a wrong password or database is named, without the password', async (t) => {
  const url = new URL(postgres.url)
  url.password = 'hunter2'
  const error = await failure(open(t, url.href))
  t.match(error, { code: 'STORAGE_INVALID', message: /Check the user and password/ })
  t.notMatch(error.message, /hunter2/)
  await t.rejects(open(t, `${postgres.url}_missing`), { code: 'STORAGE_INVALID', message: /createdb/ })
})
