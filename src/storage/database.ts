import { IdgateError } from '../domain/errors.js'
import type { Db } from './client.js'
import { Draft } from './draft.js'
import type { Driver } from './driver.js'
import { WriteQueue } from './queue.js'
import type { Dialect } from './sql.js'

export { isStorageFailure } from './failures.js'

const QUEUE_WAIT_MS = 30_000

/** SQLite writes on the event loop, so under load they get just under a quarter of it, and verification the rest. */
const SQLITE_REST_FACTOR = 3.5

export interface Database {
  readonly dialect: Dialect
  /** Sees committed rows only, and refuses to write. */
  readonly read: Db
  /**
   * Runs `work` once, in a transaction that holds the one write lock and has already raised the revision.
   * `work` must not call `write`, nor go on after a failed statement: PostgreSQL has by then given up the transaction.
   * `timeoutMs` lengthens the time that the transaction may take.
   */
  write<T>(
    work: (db: Db, revision: { value: number; server: string }, draft: Draft) => Promise<T>,
    options?: { timeoutMs?: number },
  ): Promise<T>
  /** Reads as of one moment, on a connection of its own, without holding up writers or other readers. */
  snapshot<T>(work: (db: Db) => Promise<T>, timeoutMs: number): Promise<T>
  /** Lets queued writes finish, then disconnects. */
  close(): Promise<void>
}

/** Connects and migrates: PostgreSQL when there is a URL, else SQLite in `dataDir`. `asItIs` creates and migrates nothing. */
export async function openDatabase(
  options: { dataDir: string; databaseUrl?: string | undefined },
  asItIs = false,
): Promise<Database> {
  const { dataDir, databaseUrl } = options
  const driver: Driver = databaseUrl
    ? await (await import('./postgresql.js')).openPostgresql(databaseUrl, asItIs)
    : await (await import('./sqlite.js')).openSqlite(dataDir, asItIs)
  const queue = new WriteQueue(databaseUrl ? 0 : SQLITE_REST_FACTOR)
  const dialect = databaseUrl ? 'postgresql' : 'sqlite'
  let closing: Promise<void> | undefined

  return {
    dialect,
    read: driver.read,
    snapshot: (work, timeoutMs) => driver.snapshot(work, timeoutMs),
    async write(work, { timeoutMs } = {}) {
      if (closing) throw new IdgateError('UNAVAILABLE', 'idgate is shutting down. Try again shortly.')
      const drafted = async (db: Db, revision: { value: number; server: string }) => {
        const draft = new Draft(dialect, db)
        const result = await work(draft.db, revision, draft)
        await draft.flush()
        return result
      }
      return queue.run(() => driver.transact(raiseRevision, drafted, timeoutMs), QUEUE_WAIT_MS)
    },
    close: () => (closing ??= queue.drain().then(() => driver.close())),
  }
}

async function raiseRevision(db: Db) {
  const sql = 'UPDATE "Revision" SET value = value + 1 WHERE id = 1 RETURNING value, server'
  const [row] = await db.$queryRawUnsafe<{ value: number | bigint; server: string }[]>(sql)
  if (!row)
    throw new IdgateError('STORAGE_INVALID', 'The database has lost its Revision row. Restore it from a backup.')
  return { value: Number(row.value), server: row.server }
}
