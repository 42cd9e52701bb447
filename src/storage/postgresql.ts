import { PrismaPg } from '@prisma/adapter-pg'
import pg from 'pg'
import { IdgateError, messageOf } from '../domain/errors.js'
import type { Db } from './client.js'
import { type Driver, LOCK_WAIT_MS, MIGRATION_WAIT_MS, TRANSACTION_MS } from './driver.js'
import { driverCode } from './failures.js'
import { PrismaClient } from './generated/postgresql/client.js'
import { type Applied, migrate, readMigrations } from './migrate.js'

const CONNECT_MS = 5000
const READ_MS = 10_000
// Below LOCK_WAIT_MS, so that a waiting writer outlasts a paused replica that holds the lock.
const IDLE_IN_TRANSACTION_MS = 10_000
// The server's own time-out should come first; ours is for a server that no longer answers.
const GRACE_MS = 1000
// "idgate" in ASCII.
const MIGRATION_LOCK = 0x696467617465

// A broken connection fails the query that uses it and leaves the pool. Without a listener it would end the process.
const ignore = () => undefined

export async function openPostgresql(databaseUrl: string): Promise<Driver> {
  const { config, schema, place } = parseUrl(databaseUrl)
  try {
    await migrateDatabase(config, schema)
  } catch (error) {
    if (error instanceof IdgateError) throw error
    const code = driverCode(error)
    const message = `Cannot open the PostgreSQL database ${place}: ${messageOf(error) || code}. ${remedy(code)}`
    throw new IdgateError('STORAGE_INVALID', message, { cause: error })
  }

  function connect(settings: pg.PoolConfig) {
    const pool = new pg.Pool({ ...config, ...settings })
    pool.on('error', ignore).on('connect', (connection) => connection.on('error', ignore))
    const prisma = new PrismaClient({ adapter: new PrismaPg(pool, { schema }), errorFormat: 'minimal' })
    return { pool, prisma }
  }
  const reader = connect({
    max: 10,
    statement_timeout: READ_MS,
    query_timeout: READ_MS + GRACE_MS,
    options: `${config.options} -c default_transaction_read_only=on`,
  })
  // No query_timeout here: a ROLLBACK that timed out would put an open transaction back into the pool.
  const writer = connect({ max: 1, statement_timeout: LOCK_WAIT_MS })
  let writing: pg.PoolClient | undefined
  writer.pool.on('acquire', (connection) => (writing = connection)).on('release', () => (writing = undefined))

  return {
    read: asDb(reader.prisma),
    snapshot: (work, timeout) =>
      reader.prisma.$transaction(
        async (transaction) => {
          await lengthenTimeouts(asDb(transaction), timeout)
          return work(asDb(transaction))
        },
        { timeout, isolationLevel: 'RepeatableRead' },
      ),
    async transact(lock, work, timeoutMs = 0) {
      const timeout = Math.max(TRANSACTION_MS, timeoutMs)
      const watchdog = setTimeout(() => void writing?.end(), timeout + GRACE_MS)
      try {
        return await writer.prisma.$transaction(
          async (transaction) => {
            const db = asDb(transaction)
            if (timeoutMs > IDLE_IN_TRANSACTION_MS) await lengthenTimeouts(db, timeoutMs)
            return work(db, await lock(db))
          },
          { maxWait: CONNECT_MS + GRACE_MS, timeout },
        )
      } finally {
        clearTimeout(watchdog)
      }
    },
    async close() {
      for (const { prisma, pool } of [reader, writer]) {
        await prisma.$disconnect()
        await pool.end()
      }
    },
  }
}

/** The two generated clients have the same shape, but TypeScript sees unrelated types. */
function asDb(client: unknown): Db {
  return client as Db
}

function lengthenTimeouts(db: Db, timeoutMs: number) {
  return db.$executeRaw`SELECT
    set_config('statement_timeout', ${String(Math.ceil(Math.max(LOCK_WAIT_MS, timeoutMs)))}, true),
    set_config('idle_in_transaction_session_timeout', ${String(Math.ceil(timeoutMs))}, true)`
}

function parseUrl(databaseUrl: string) {
  const url = URL.canParse(databaseUrl) ? new URL(databaseUrl) : undefined
  // A bare / ? or # in a password can leave a URL that parses, with the password in what we would print.
  if (!url || !/^postgres(ql)?:$/.test(url.protocol) || url.hash || url.pathname.includes('@')) {
    throw new IdgateError(
      'STORAGE_INVALID',
      'DATABASE_URL is not a PostgreSQL URL. Write postgresql://user:password@host:5432/database with the password ' +
        'percent-encoded, or unset it to use SQLite.',
    )
  }
  const schema = url.searchParams.get('schema') ?? 'public'
  if (!/^[\w-]+$/.test(schema)) {
    throw new IdgateError('STORAGE_INVALID', 'The schema in DATABASE_URL may hold only letters, digits, _ and -.')
  }
  // Options in the URL would replace ours. Prisma reads only ISO dates, and the lock needs READ COMMITTED.
  const options = [
    url.searchParams.get('options') ?? '',
    `-c search_path="${schema}" -c TimeZone=UTC -c DateStyle=ISO -c default_transaction_isolation=read\\ committed`,
  ].join(' ')
  url.searchParams.delete('options')
  const config = {
    connectionString: url.href,
    options,
    fallback_application_name: 'idgate',
    keepAlive: true,
    connectionTimeoutMillis: CONNECT_MS,
    idle_in_transaction_session_timeout: IDLE_IN_TRANSACTION_MS,
  } satisfies pg.ClientConfig
  return { config, schema, place: url.host + url.pathname }
}

async function migrateDatabase(config: pg.ClientConfig, schema: string): Promise<void> {
  const client = new pg.Client({
    ...config,
    statement_timeout: MIGRATION_WAIT_MS,
    query_timeout: MIGRATION_WAIT_MS + GRACE_MS,
  }).on('error', ignore)
  const holds = async (condition: string) => (await client.query(`SELECT 1 WHERE ${condition}`)).rowCount === 1
  try {
    await client.connect()
    if (!(await holds(`current_setting('server_encoding') = 'UTF8'`))) {
      throw new IdgateError(
        'STORAGE_INVALID',
        'The PostgreSQL database is not encoded in UTF-8. Create it with `createdb -E UTF8 -T template0`.',
      )
    }
    await migrate(
      {
        applied: async () =>
          (await holds(`to_regclass('"_Migration"') IS NOT NULL`))
            ? (await client.query<Applied>('SELECT name, checksum FROM "_Migration"')).rows
            : [],
        async lock() {
          await client.query(`BEGIN; SELECT pg_advisory_xact_lock(${MIGRATION_LOCK})`)
          // IF NOT EXISTS would need the right to create schemas even when this one is there.
          if (!(await holds(`EXISTS (SELECT FROM pg_namespace WHERE nspname = '${schema}')`))) {
            await client.query(`CREATE SCHEMA "${schema}"`)
          }
        },
        execute: (sql) => client.query(sql),
        record: ({ name, checksum }) => client.query('INSERT INTO "_Migration" VALUES ($1, $2)', [name, checksum]),
      },
      readMigrations('postgresql'),
    )
  } finally {
    await client.end()
  }
}

function remedy(code: string): string {
  if (code.startsWith('28')) return 'Check the user and password in DATABASE_URL.'
  if (code === '3D000') return 'Create it with `createdb`, or correct its name in DATABASE_URL.'
  if (code === '42501') return 'Make the user in DATABASE_URL the owner of the database.'
  if (code === '42P07') return 'Give idgate a database of its own, or add ?schema=idgate to DATABASE_URL.'
  return 'Check that the server is running, and that DATABASE_URL names it.'
}
