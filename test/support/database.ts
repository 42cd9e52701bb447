import { randomBytes } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

interface Teardown {
  teardown(step: () => unknown): unknown
}

/** Runs one statement on a PostgreSQL server, outside idgate. */
export async function postgresQuery(url: string, sql: string) {
  const { default: pg } = await import('pg')
  const client = new pg.Client(url)
  await client.connect()
  try {
    return (await client.query(sql)).rows
  } finally {
    await client.end()
  }
}

// Folders go at exit, when whatever used them has closed, in whichever order the teardowns ran.
const folders: string[] = []
process.on('exit', () => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })))

/** The environment for a fresh store: SQLite, or a new database on `server` when there is one. */
export async function databaseEnv(
  t: Teardown,
  server = process.env.TEST_DATABASE_URL,
): Promise<{ IDGATE_DATA_DIR: string; DATABASE_URL?: string; IDGATE_SECRET?: string }> {
  const IDGATE_DATA_DIR = mkdtempSync(join(tmpdir(), 'idgate-test-'))
  folders.push(IDGATE_DATA_DIR)
  if (!server) return { IDGATE_DATA_DIR }

  const name = `idgate_test_${randomBytes(8).toString('hex')}`
  await postgresQuery(server, `CREATE DATABASE ${name}`)
  // For the same reason the database goes once nothing is left to run. Its server may have gone before it.
  t.teardown(() => {
    process.once('beforeExit', () => postgresQuery(server, `DROP DATABASE ${name} WITH (FORCE)`).catch(() => {}))
  })
  const url = new URL(server)
  url.pathname = name
  return { IDGATE_DATA_DIR, DATABASE_URL: url.href, IDGATE_SECRET: randomBytes(32).toString('hex') }
}
