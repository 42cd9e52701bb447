import { type BulkStatement, insertion, nearbyIds, type Row, updating } from './bulk.js'
import type { Db, Prisma } from './client.js'
import { type Dialect, placeholder } from './sql.js'

/** The tables whose rows can be held back, each after those that it refers to. */
const TABLES = [
  'Setting',
  'User',
  'ReservedName',
  'Identity',
  'Subject',
  'Group',
  'Membership',
  'Token',
  'Spent',
  'AuditEvent',
  'Outbox',
  'Change',
] as const

export type Table = (typeof TABLES)[number]

/** No other table refers to these, nor they to any. Their rows can wait until a statement names them. */
const LOGS: readonly string[] = ['AuditEvent', 'Outbox', 'Change']
const NAMES_LOG = new RegExp(LOGS.join('|'))

/** Deleting from these deletes from others too. */
const CASCADING = ['User', 'Identity', 'Group']
const READING = /^(find|count|aggregate|groupBy|\$queryRaw)/

type Method = (...args: unknown[]) => unknown

/** One for all transactions, so that each writes to the pages that the last has left in the log. */
const newId = nearbyIds()

const drafts = new WeakMap<Db, Draft>()

/**
 * Saves a write transaction most of its statements, each of which is a round trip under the lock. It holds new rows and
 * updates back, to write them set-wise, and it remembers what was read. `db` keeps both out of sight: it writes what is
 * held before any other statement, and forgets what such a statement may change.
 */
export class Draft {
  readonly db: Db
  readonly newId = newId
  /** Counts the calls that write, held or not. */
  writes = 0
  /** Counts those of them after which a text may name another user. Logs, and `update` of a user's other columns, do not. */
  namings = 0
  /** The ids that `update` was given. */
  readonly updated = new Set<string>()
  readonly #inserts = new Map<Table, Map<unknown, Row>>()
  readonly #updates = new Map<Table, Map<unknown, Row>>()
  #flushing: Promise<void> | undefined
  readonly #known = new Map<string, Map<string, unknown>>()

  constructor(
    private readonly dialect: Dialect,
    private readonly direct: Db,
  ) {
    this.db = this.#watch(direct, undefined)
    drafts.set(this.db, this)
  }

  /** Undefined outside a write. */
  static of(db: Db): Draft | undefined {
    return drafts.get(db)
  }

  /** Whoever calls this or `update` also corrects what is remembered of that row. An absent column is null. */
  insert(table: Table, row: Row): void {
    this.writes++
    if (!LOGS.includes(table)) this.namings++
    const rows = tableIn(this.#inserts, table)
    const id = row[keyOf(table)]
    // A second row of one id is kept too, for the database to refuse.
    rows.set(id === undefined || rows.has(id) ? row : id, row)
  }

  /** An undefined value leaves its column as it is. */
  update(table: 'User' | 'Identity' | 'Setting', id: string, values: Row): void {
    this.writes++
    if (table !== 'User' || values.name !== undefined || values.email !== undefined) this.namings++
    this.updated.add(id)
    const inserts = this.#inserts.get(table)
    const rows = inserts?.has(id) ? inserts : tableIn(this.#updates, table)
    const given = Object.entries(values).filter(([, value]) => value !== undefined)
    rows.set(id, { [keyOf(table)]: id, ...rows.get(id), ...Object.fromEntries(given) })
  }

  /** Remembers a fact about `table` until a statement writes to that. */
  note(table: Prisma.ModelName, key: string, value: unknown): void {
    tableIn(this.#known, table).set(key, value)
  }

  async recall<T>(table: Prisma.ModelName, key: string, load: () => Promise<T>): Promise<T> {
    const known = this.#known.get(table)
    if (known?.has(key)) return known.get(key) as T
    const value = await load()
    this.note(table, key, value)
    return value
  }

  /** Undefined when nothing is held. After a failure, the transaction can only fail. */
  flush(withLogs = true): Promise<void> | undefined {
    const statements = this.#takeStatements(withLogs)
    if (statements.length === 0) return this.#flushing
    return (this.#flushing = Promise.resolve(this.#flushing).then(() => this.#run(statements)))
  }

  #takeStatements(withLogs: boolean): BulkStatement[] {
    const statements: BulkStatement[] = []
    for (const table of TABLES) {
      const held = this.#inserts.get(table)
      if (!held || (!withLogs && LOGS.includes(table))) continue
      const rows = [...held.values()]
      statements.push(insertion(this.dialect, table, [...new Set(rows.flatMap(Object.keys))], rows))
      this.#inserts.delete(table)
    }
    for (const [table, rows] of this.#updates) {
      const byColumns = new Map<string, Map<unknown, Row>>()
      for (const [id, row] of rows) tableIn(byColumns, Object.keys(row).join()).set(id, row)
      for (const [keys, alike] of byColumns)
        statements.push(updating(this.dialect, table, keys.split(','), [...alike.values()]))
    }
    this.#updates.clear()
    return statements
  }

  async #run(statements: readonly BulkStatement[]): Promise<void> {
    if (this.dialect === 'sqlite') {
      for (const { sql, data } of statements) await this.direct.$executeRawUnsafe(sql('?'), data)
      return
    }
    // One round trip. PostgreSQL checks foreign keys at the end of the whole statement.
    const parts = statements.map(({ sql }, index) => `part${index} AS (${sql(placeholder(this.dialect, index))})`)
    await this.direct.$executeRawUnsafe(`WITH ${parts.join(', ')} SELECT 1`, ...statements.map(({ data }) => data))
  }

  /** The client, or with `table` one of its models. */
  #watch<T extends object>(target: T, table: string | undefined): T {
    const members = new Map<string | symbol, unknown>()
    const wrap = (name: string, member: unknown): unknown => {
      if (typeof member === 'function')
        return (...args: unknown[]) => this.#call(table, name, args[0], () => (member as Method).apply(target, args))
      const isModel = !table && typeof member === 'object' && member !== null
      return isModel ? this.#watch(member, name.charAt(0).toUpperCase() + name.slice(1)) : member
    }
    return new Proxy({} as T, {
      get(_, name) {
        if (!members.has(name)) members.set(name, wrap(String(name), Reflect.get(target, name)))
        return members.get(name)
      },
    })
  }

  async #call(table: string | undefined, method: string, first: unknown, run: () => unknown): Promise<unknown> {
    const subject = table ?? first
    await this.flush(typeof subject !== 'string' || NAMES_LOG.test(subject))
    if (READING.test(method)) return run()
    this.writes++
    this.namings++
    try {
      return await run()
    } finally {
      if (!table || (method.startsWith('delete') && CASCADING.includes(table))) this.#known.clear()
      else this.#known.delete(table)
    }
  }
}

const keyOf = (table: Table): string => (table === 'Setting' ? 'key' : 'id')

function tableIn<Name, Key, Value>(tables: Map<Name, Map<Key, Value>>, name: Name): Map<Key, Value> {
  let rows = tables.get(name)
  if (!rows) tables.set(name, (rows = new Map<Key, Value>()))
  return rows
}

/** Inside a write, `load` runs once until `table` is written to. Outside, it runs each time. */
export function recall<T>(db: Db, table: Prisma.ModelName, key: string, load: () => Promise<T>): Promise<T> {
  return Draft.of(db)?.recall(table, key, load) ?? load()
}
