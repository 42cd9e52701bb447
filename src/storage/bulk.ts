import type { Db, Prisma } from './client.js'
import type { Database } from './database.js'

export type Row = Readonly<Record<string, string | number | boolean | Date | null | undefined>>

/** As Prisma's SQLite adapter writes it, so that times still compare as text. */
const timeText = (time: Date): string => time.toISOString().replace('Z', '+00:00')

/**
 * Inserts rows with one statement and one parameter, several times faster than `createMany`. All rows have the keys of
 * the first, and those are the program's own. With `skipExisting`, a row whose key is taken is left out. Gives the count.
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
  const columns = keys.map((key) => `"${key}"`).join(', ')
  const values = () =>
    rows.map((row) => keys.map((key) => row[key]).map((value) => (value instanceof Date ? timeText(value) : value)))
  const [source, data] =
    dialect === 'sqlite'
      ? [`${keys.map((_, index) => `value ->> ${index}`).join(', ')} FROM json_each(?)`, values()]
      : [`${columns} FROM json_populate_recordset(NULL::"${table}", $1::text::json)`, rows]
  const conflict = skipExisting ? 'ON CONFLICT DO NOTHING' : ''
  return db.$executeRawUnsafe(
    `INSERT INTO "${table}" (${columns}) SELECT ${source} WHERE true ${conflict}`,
    JSON.stringify(data),
  )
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
  const among =
    dialect === 'sqlite'
      ? 'IN (SELECT value FROM json_each(?))'
      : '= ANY (ARRAY(SELECT json_array_elements_text($1::text::json)))'
  const list = columns.map((name) => `"${name}"`).join(', ')
  return db.$queryRawUnsafe(`SELECT ${list} FROM "${table}" WHERE "${column}" ${among}`, JSON.stringify(values))
}
