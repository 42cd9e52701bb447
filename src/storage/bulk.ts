import { randomUUID } from 'node:crypto'
import type { Db, Prisma } from './client.js'
import { among, type Dialect, listed, placeholder, raw, sql } from './sql.js'

interface Database {
  readonly dialect: Dialect
}

export type Row = Readonly<Record<string, string | number | boolean | Date | null | undefined>>

/** As Prisma's SQLite adapter writes it, so that times still compare as text. */
const timeText = (time: Date): string => time.toISOString().replace('Z', '+00:00')

/** A statement whose one parameter, given as its placeholder, is `data`: many rows as JSON. */
export interface BulkStatement {
  readonly sql: (parameter: string) => string
  readonly data: string
}

/** The rows as a query with the columns `keys`. Table and column names are the program's own. */
function rowsQuery(dialect: Dialect, table: string, keys: readonly string[], rows: readonly Row[]): BulkStatement {
  if (dialect === 'postgresql') {
    const text = (parameter: string) =>
      `SELECT ${listOf(keys)} FROM json_populate_recordset(NULL::"${table}", ${parameter}::text::json)`
    return { sql: text, data: JSON.stringify(rows) }
  }
  const values = rows.map((row) =>
    keys.map((key) => row[key]).map((value) => (value instanceof Date ? timeText(value) : value)),
  )
  const columns = keys.map((key, index) => `value ->> ${index} AS "${key}"`).join(', ')
  return { sql: (parameter) => `SELECT ${columns} FROM json_each(${parameter})`, data: JSON.stringify(values) }
}

const listOf = (keys: readonly string[]): string => keys.map((key) => `"${key}"`).join(', ')

export function insertion(
  dialect: Dialect,
  table: string,
  keys: readonly string[],
  rows: readonly Row[],
): BulkStatement {
  const { sql: text, data } = rowsQuery(dialect, table, keys, rows)
  return { sql: (parameter) => `INSERT INTO "${table}" (${listOf(keys)}) ${text(parameter)} WHERE true`, data }
}

/** The first of `keys` finds each row, and the others are set. `condition` may compare the table's row with `given`. */
export function updating(
  dialect: Dialect,
  table: string,
  keys: readonly string[],
  rows: readonly Row[],
  condition = 'TRUE',
): BulkStatement {
  const { sql: text, data } = rowsQuery(dialect, table, keys, rows)
  const [id, ...changed] = keys
  const set = changed.map((key) => `"${key}" = given."${key}"`).join(', ')
  return {
    sql: (parameter) =>
      `UPDATE "${table}" SET ${set} FROM (${text(parameter)}) AS given WHERE "${table}"."${id}" = given."${id}" AND ${condition}`,
    data,
  }
}

/**
 * Inserts rows with one statement and one parameter, several times faster than `createMany`. All rows have the keys of
 * the first. With `skipExisting`, a row whose key is taken is left out. Gives the count.
 */
export async function insertRows(
  { dialect }: Database,
  db: Db,
  table: Prisma.ModelName,
  rows: readonly Row[],
  { skipExisting = false } = {},
): Promise<number> {
  const keys = Object.keys(rows[0] ?? {})
  if (keys.length === 0) return 0
  const { sql: text, data } = insertion(dialect, table, keys, rows)
  return db.$executeRawUnsafe(`${text(placeholder(dialect))} ${skipExisting ? 'ON CONFLICT DO NOTHING' : ''}`, data)
}

/** Sets the columns of the first row on all, which `id` finds. Again one statement, and one parameter. */
export async function updateRows(
  { dialect }: Database,
  db: Db,
  table: Prisma.ModelName,
  rows: readonly (Row & { id: string })[],
  condition?: string,
): Promise<void> {
  if (!rows[0]) return
  const { sql: text, data } = updating(dialect, table, [...new Set(['id', ...Object.keys(rows[0])])], rows, condition)
  await db.$executeRawUnsafe(text(placeholder(dialect)), data)
}

/** Lets the planner, and SQLite's page cache, cope with tables that grow a thousandfold within one transaction. */
export async function prepareForBulk({ dialect }: Database, db: Db): Promise<void> {
  await db.$executeRawUnsafe(dialect === 'sqlite' ? 'PRAGMA cache_size = -98304' : 'SET LOCAL enable_seqscan = off')
}

/** After events were inserted with their own ids. */
export async function resumeEventIds({ dialect }: Database, db: Db): Promise<void> {
  if (dialect === 'sqlite') return
  await db.$executeRaw`SELECT setval(pg_get_serial_sequence('"AuditEvent"', 'id'), max("id")) FROM "AuditEvent"`
}

const fromAmong = (dialect: Dialect, table: string, column: string, values: readonly string[]) =>
  sql`FROM ${raw(`"${table}"`)} WHERE ${raw(`"${column}"`)} ${among(dialect, listed(dialect, values))}`

/** The text columns of the rows whose `column` is one of `values`, again with one parameter. */
export async function selectRows<Column extends string>(
  { dialect }: Database,
  db: Db,
  table: Prisma.ModelName,
  columns: readonly Column[],
  column: string,
  values: readonly string[],
): Promise<Record<Column, string | null>[]> {
  if (values.length === 0) return []
  return db.$queryRaw(sql`SELECT ${raw(listOf(columns))} ${fromAmong(dialect, table, column, values)}`)
}

/** Deletes the rows whose `column` is one of `values`, again with one parameter. */
export async function deleteRows(
  { dialect }: Database,
  db: Db,
  table: Prisma.ModelName,
  column: string,
  values: readonly string[],
): Promise<void> {
  await db.$executeRaw(sql`DELETE ${fromAmong(dialect, table, column, values)}`)
}

const IDS_PER_START = 4096

/**
 * Gives a maker of random ids whose first three digits change only now and then. New rows then fall on a few pages of
 * each index, where each would otherwise have a page of its own to be read and written.
 */
export function nearbyIds(): () => string {
  let [start, made] = ['', 0]
  return () => {
    if (made++ % IDS_PER_START === 0) start = randomUUID().slice(0, 3)
    return start + randomUUID().slice(3)
  }
}
