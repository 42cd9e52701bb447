import type { Db } from './client.js'

/** What differs between the dialects. */
export interface Driver {
  readonly read: Db
  /**
   * Runs `work` in a transaction, after `lock`, its first statement, which may be tried more than once.
   * Called for one transaction at a time.
   */
  transact<L, T>(
    lock: (db: Db) => Promise<L>,
    work: (db: Db, locked: L) => Promise<T>,
    timeoutMs: number | undefined,
  ): Promise<T>
  close(): Promise<void>
  snapshot<T>(work: (db: Db) => Promise<T>, timeoutMs: number): Promise<T>
}

/** How long a writer waits for another process. */
export const LOCK_WAIT_MS = 15_000
/** How long a transaction may last, its wait for the lock included. */
export const TRANSACTION_MS = 20_000
/** How long a starting process waits for another's migration. */
export const MIGRATION_WAIT_MS = 300_000
