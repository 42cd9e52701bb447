import type { Db, Prisma } from './client.js'
import { type Dialect, placeholder } from './sql.js'

// Reads that every new credential pays for. Prisma would send a query for each table, and convert each value by itself.
// Here one statement reads several tables, and answers with one JSON text for each. All SQL is the program's own.

type Kind = 'plain' | 'flag' | 'time'

/** A value that is no column of its row: the SQL that gives it as JSON, and how to read that. */
export interface Derived<Value> {
  readonly select: (dialect: Dialect) => string
  readonly read: (json: unknown) => Value
}

export type Columns<Row> = { readonly [Column in keyof Row]-?: Kind | Derived<Row[Column]> }

const READERS: Readonly<Record<Kind, (json: unknown) => unknown>> = {
  plain: (json) => json,
  flag: Boolean,
  // SQLite's text names its zone. PostgreSQL's is UTC, and does not say so.
  time: (json) => {
    const text = json as string
    return json === null ? null : new Date(text.endsWith('+00:00') || text.endsWith('Z') ? text : `${text}Z`)
  },
}

/** The value of an SQL expression about the row. */
export const computed = <Value>(sql: string, kind: Kind = 'plain'): Derived<Value> => ({
  select: () => `(${sql})`,
  read: READERS[kind] as (json: unknown) => Value,
})

/** Columns of the row, as an object of their own. In a join, `table` says whose they are. */
export function record<Row>(columns: Columns<Row>, table?: Prisma.ModelName): Derived<Row> {
  const fields = Object.entries<Kind | Derived<unknown>>(columns).map(([name, column]) => ({
    name,
    ...(typeof column === 'string' ? computed(table ? `"${table}"."${name}"` : `"${name}"`, column) : column),
  }))
  // Parsed, so that its copies hold their values in themselves.
  const blank = JSON.parse(`{${fields.map(({ name }) => `"${name}":null`).join()}}`) as Record<string, unknown>
  return {
    select: (dialect) =>
      `${dialect === 'sqlite' ? 'json_array' : 'json_build_array'}(${fields.map(({ select }) => select(dialect)).join(', ')})`,
    read(json) {
      const values = json as unknown[]
      const row = { ...blank }
      let index = 0
      for (const { name, read } of fields) {
        const value = read === READERS.plain ? values[index] : read(values[index])
        if (value !== null) row[name] = value
        index++
      }
      return row as Row
    },
  }
}

/**
 * The rows of a table that meet a condition. In it, `IN :name` stands for one of the lists, or for the query `ids`. As
 * a column of another part, the condition may name that part's table.
 */
export const part = <Row>(table: Prisma.ModelName, columns: Columns<Row>, where: string): Derived<Row[]> =>
  joined(`"${table}"`, record(columns), where)

/** `part` for a join of tables. */
export function joined<Row>(tables: string, { select, read }: Derived<Row>, where: string): Derived<Row[]> {
  return {
    select: (dialect) =>
      `(SELECT ${dialect === 'sqlite' ? 'json_group_array' : 'json_agg'}(${select(dialect)}) FROM ${tables} WHERE ${where})`,
    read: (json) => ((json ?? []) as unknown[]).map(read),
  }
}

type Parts = Readonly<Record<string, Derived<unknown>>>
type RowsOf<Given> = { [Name in keyof Given]: Given[Name] extends Derived<infer Rows> ? Rows : never }

/** `ids` may refer to itself. The lists travel as one parameter. */
export function lookup<Given extends Parts>(parts: Given, ids?: string) {
  const texts = { sqlite: sqlOf('sqlite', parts, ids), postgresql: sqlOf('postgresql', parts, ids) }
  const entries = Object.entries(parts)
  return async (
    dialect: Dialect,
    db: Db,
    lists: Readonly<Record<string, readonly string[]>>,
  ): Promise<RowsOf<Given>> => {
    const [answer] = await db.$queryRawUnsafe<Record<string, string | null>[]>(texts[dialect], JSON.stringify(lists))
    const tables: Record<string, unknown> = {}
    for (const [name, { read }] of entries) tables[name] = read(JSON.parse(answer?.[name] ?? 'null'))
    return tables as RowsOf<Given>
  }
}

function sqlOf(dialect: Dialect, parts: Parts, ids: string | undefined): string {
  const isSqlite = dialect === 'sqlite'
  const among = (list: string) => {
    if (isSqlite)
      return list === 'ids' ? 'IN ids' : `IN (SELECT value FROM json_each((SELECT lists FROM given), '$.${list}'))`
    // As an array, the planner takes the index whatever it believes of a table's size.
    return `= ANY (ARRAY(SELECT ${list === 'ids' ? 'id FROM ids' : `json_array_elements_text(lists -> '${list}') FROM given`}))`
  }
  const selections = Object.entries(parts).map(
    ([name, { select }]) => `${select(dialect)}${isSqlite ? '' : '::text'} AS "${name}"`,
  )
  const given = `given(lists) AS (SELECT ${placeholder(dialect)}${isSqlite ? '' : '::text::json'})`
  const sql = `WITH RECURSIVE ${given}${ids ? `, ids(id) AS (${ids})` : ''} SELECT ${selections.join(', ')}`
  return sql.replace(/IN :(\w+)/g, (_, list: string) => among(list))
}
