import { chmodSync, mkdirSync, statSync, writeFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { PrismaBetterSqlite3 } from '@prisma/adapter-better-sqlite3'
import Sqlite from 'better-sqlite3'
import { IdgateError, messageOf } from '../domain/errors.js'
import { loadSqliteBinding } from './binding.js'
import { type Driver, LOCK_WAIT_MS, MIGRATION_WAIT_MS, TRANSACTION_MS } from './driver.js'
import { driverCode, isBusy } from './failures.js'
import { sqliteFile } from './file.js'
import { PrismaClient } from './generated/sqlite/client.js'
import { type Applied, migrate, type Migration, readMigrations } from './migrate.js'
import { reuseStatements } from './sqlite-statements.js'

// SQLite waits for a lock on the event loop, so a writer waits only this long before it yields and tries again.
const WRITER_BUSY_MS = 5
// In WAL mode a reader waits only while another process recovers the log.
const READER_BUSY_MS = 1000
const PRAGMAS = 'PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA case_sensitive_like = ON;'
// A statement of many rows keeps a journal of its own, which would go to a file. And a page that is written again and
// again is copied from the log to the database once per checkpoint, so those are made at 40 MB of log and not at 4.
const WRITER_PRAGMAS = 'PRAGMA temp_store = MEMORY; PRAGMA wal_autocheckpoint = 10000;'

export async function openSqlite(dataDir: string, asItIs = false): Promise<Driver> {
  loadSqliteBinding()
  const file = sqliteFile(dataDir)
  try {
    if (!asItIs) {
      mkdirSync(dataDir, { recursive: true, mode: 0o700 })
      makePrivate(file)
      await migrateFile(file, readMigrations('sqlite'))
    }
  } catch (error) {
    if (error instanceof IdgateError) throw error
    const message = `Cannot open the database ${file}: ${messageOf(error)}. ${remedy(driverCode(error))}`
    throw new IdgateError('STORAGE_INVALID', message, { cause: error })
  }

  let closed = false
  function client(timeout: number, pragmas: string) {
    const adapter = new PrismaBetterSqlite3({ url: file, timeout, fileMustExist: true })
    const connect = adapter.connect.bind(adapter)
    adapter.connect = async () => {
      // Prisma would otherwise reconnect for a late query, and leave the file open.
      if (closed) throw new IdgateError('UNAVAILABLE', 'The database is closed.')
      const connection = await connect()
      await connection.executeScript(pragmas)
      reuseStatements(connection)
      // Prisma assumes the 999 parameters of SQLite before 3.32.
      return Object.assign(connection, {
        getConnectionInfo: () => ({ maxBindValues: 32_766, supportsRelationJoins: false }),
      })
    }
    return new PrismaClient({ adapter, errorFormat: 'minimal' })
  }
  // A client is one connection: with only one, a plain query would run inside somebody else's transaction.
  const newReader = () => client(READER_BUSY_MS, `${PRAGMAS} PRAGMA query_only = ON;`)
  const reader = newReader()
  const writer = client(WRITER_BUSY_MS, `${PRAGMAS} ${WRITER_PRAGMAS}`)

  return {
    read: reader,
    snapshot(work, timeout) {
      // On the shared reader, every other query would see the snapshot's moment, and miss a revocation.
      const own = newReader()
      return own.$transaction(work, { timeout }).finally(() => own.$disconnect())
    },
    transact(lock, work, timeoutMs = 0) {
      const limits = { maxWait: LOCK_WAIT_MS, timeout: Math.max(TRANSACTION_MS, timeoutMs) }
      let locked = false
      const attempt = async () => {
        try {
          return await writer.$transaction(async (db) => {
            const held = await lock(db)
            locked = true
            return work(db, held)
          }, limits)
        } catch (error) {
          // Prisma leaves the transaction open when COMMIT fails, and could then never begin another.
          if (locked) await writer.$executeRaw`ROLLBACK`.catch(() => undefined)
          throw error
        }
      }
      return retryWhileBusy(attempt, Math.max(LOCK_WAIT_MS, timeoutMs), () => !locked)
    },
    async close() {
      closed = true
      await reader.$disconnect()
      await writer.$disconnect()
    },
  }
}

/** SQLite gives its -wal and -shm files the mode of the database. */
function makePrivate(file: string): void {
  try {
    // Only ever opened when new: closing any descriptor of a file drops all of this process's locks on it.
    writeFileSync(file, '', { flag: 'wx', mode: 0o600 })
  } catch (error) {
    if (driverCode(error) !== 'EEXIST') throw error
    const stats = statSync(file)
    if (stats.isFile() && stats.mode & 0o077 && stats.uid === process.getuid?.()) chmodSync(file, 0o600)
  }
}

export async function migrateFile(file: string, migrations: readonly Migration[]): Promise<void> {
  const db = new Sqlite(file, { timeout: WRITER_BUSY_MS })
  const patiently = <T>(step: () => T) => retryWhileBusy(step, MIGRATION_WAIT_MS)
  try {
    // SQLite changes a column by copying its table and dropping the old one, which would cascade to every row that
    // refers to it. Foreign keys cannot be switched off inside a transaction (sqlite.org/lang_altertable.html, 7).
    await patiently(() => db.exec(`PRAGMA journal_mode = WAL; ${PRAGMAS} PRAGMA foreign_keys = OFF;`))
    await migrate(
      {
        applied: () =>
          patiently(() =>
            db.prepare(`SELECT 1 FROM sqlite_schema WHERE name = '_Migration'`).get()
              ? db.prepare<[], Applied>('SELECT name, checksum FROM "_Migration"').all()
              : [],
          ),
        lock: () => patiently(() => db.exec('BEGIN IMMEDIATE')),
        execute: (sql) => db.exec(sql),
        record({ name, checksum }) {
          refuseOrphans(db, name)
          db.prepare('INSERT INTO "_Migration" VALUES (?, ?)').run(name, checksum)
        },
      },
      migrations,
    )
  } finally {
    db.close()
  }
}

function refuseOrphans(db: Sqlite.Database, migration: string): void {
  const orphan = db.prepare<[], { table: string; parent: string }>('PRAGMA foreign_key_check').get()
  if (!orphan) return
  throw new IdgateError(
    'STORAGE_INVALID',
    `The migration ${migration} was not applied: after it, a row of ${orphan.table} would refer to a missing row of ` +
      `${orphan.parent}. \`PRAGMA foreign_key_check\` lists such rows if the database already has them; delete those.`,
  )
}

async function retryWhileBusy<T>(attempt: () => T | Promise<T>, waitMs: number, mayRetry = () => true): Promise<T> {
  const deadline = performance.now() + waitMs
  for (let pauseMs = 2; ; pauseMs = Math.min(pauseMs * 2, 40)) {
    try {
      return await attempt()
    } catch (error) {
      if (!isBusy(error) || !mayRetry() || performance.now() > deadline) throw error
    }
    await sleep(pauseMs)
  }
}

function remedy(code: string): string {
  if (/^SQLITE_(NOTADB|CORRUPT)/.test(code)) return 'Restore the file from a backup, or move it away to start empty.'
  if (/^(SQLITE_FULL|ENOSPC)/.test(code)) return 'Free some space on that disk.'
  if (code.startsWith('SQLITE_BUSY')) return 'Stop the process that holds its lock.'
  return 'Set IDGATE_DATA_DIR to a folder of its own, on a local disk, that this user can write.'
}
