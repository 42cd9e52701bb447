import { createHash } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { IdgateError } from '../domain/errors.js'

export interface Migration {
  readonly name: string
  readonly checksum: string
  readonly sql: string
}

export type Applied = Omit<Migration, 'sql'>

/** A plain connection, since Prisma cannot run a script of several statements. */
export interface MigrationTarget {
  /** The rows of the ledger; none when there is no ledger yet. */
  applied(): Promise<Applied[]> | Applied[]
  /** Begins a transaction that excludes every other migrating process. */
  lock(): Promise<unknown>
  execute(sql: string): unknown
  record(migration: Applied): unknown
}

const LEDGER = 'CREATE TABLE IF NOT EXISTS "_Migration" ("name" TEXT NOT NULL PRIMARY KEY, "checksum" TEXT NOT NULL)'

export function readMigrations(dialect: 'sqlite' | 'postgresql'): Migration[] {
  const folder = new URL(`../../prisma/migrations/${dialect}/`, import.meta.url)
  return readdirSync(folder)
    .filter((file) => /^\d{4}_\w+\.sql$/.test(file))
    .sort()
    .map((file) => {
      // A checkout with CRLF line ends holds the same migration.
      const sql = readFileSync(new URL(file, folder), 'utf8').replaceAll('\r\n', '\n')
      return { name: file.slice(0, -'.sql'.length), checksum: createHash('sha256').update(sql).digest('hex'), sql }
    })
}

/** Applies what is missing, one transaction each. After a failure the caller disconnects, which rolls back. */
export async function migrate(target: MigrationTarget, migrations: readonly Migration[]): Promise<void> {
  // An up-to-date database is only read, so starting never waits for a running server's writes.
  while (firstPending(await target.applied(), migrations)) {
    await target.lock()
    await target.execute(LEDGER)
    const next = firstPending(await target.applied(), migrations)
    if (next) {
      await target.execute(next.sql)
      await target.record(next)
    }
    await target.execute('COMMIT')
  }
}

function firstPending(applied: readonly Applied[], migrations: readonly Migration[]): Migration | undefined {
  for (const { name, checksum } of applied) {
    const known = migrations.find((migration) => migration.name === name)
    if (!known) {
      throw new IdgateError(
        'STORAGE_INVALID',
        `The database is newer than this idgate: it has the migration ${name}. ` +
          'Upgrade idgate, or restore a backup made before that migration.',
      )
    }
    if (known.checksum !== checksum) {
      throw new IdgateError(
        'STORAGE_INVALID',
        `The migration ${name} differs from the one applied to this database. ` +
          'Run the idgate that made the database, or start with an empty one.',
      )
    }
  }
  return migrations.find(({ name }) => !applied.some((row) => row.name === name))
}
