import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import Sqlite from 'better-sqlite3'
import t from 'tap'
import { schemaSql } from '../../scripts/schema-sql.js'
import { openDatabase } from '../../src/storage/database.js'
import { readMigrations } from '../../src/storage/migrate.js'
import { databaseEnv, postgresQuery } from '../support/database.js'

const schema = readFileSync(new URL('../../prisma/schema.prisma', import.meta.url), 'utf8')

const SQLITE_SHAPE = `
  WITH t AS (SELECT name FROM sqlite_schema WHERE type = 'table' AND name <> '_Migration')
  SELECT json_array(t.name, c.name, c.type, c."notnull", c.dflt_value, c.pk) FROM t, pragma_table_info(t.name) c
  UNION SELECT json_array(t.name, i.name, i."unique", c.seqno, c.name)
    FROM t, pragma_index_list(t.name) i, pragma_index_info(i.name) c
  UNION SELECT json_array(t.name, k."from", k."table", k."to", k.on_delete, k.on_update)
    FROM t, pragma_foreign_key_list(t.name) k
  ORDER BY 1`
const POSTGRESQL_SHAPE = `
  SELECT line FROM (
    SELECT concat_ws(' ', table_name, column_name, data_type, is_nullable, column_default, collation_name, is_identity)
      FROM information_schema.columns WHERE table_schema = 'public'
    UNION SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'
    UNION SELECT conname || ' ' || pg_get_constraintdef(oid) FROM pg_constraint WHERE contype = 'f'
  ) AS shape (line) WHERE line NOT LIKE '%\\_Migration%' ORDER BY 1`

/** The columns, indexes and foreign keys of a store, after running `sql` in it. */
async function shape(env, sql = '') {
  if (env.DATABASE_URL) {
    await postgresQuery(env.DATABASE_URL, sql)
    return (await postgresQuery(env.DATABASE_URL, POSTGRESQL_SHAPE)).map((row) => row.line)
  }
  const db = new Sqlite(join(env.IDGATE_DATA_DIR, 'idgate.db'))
  const lines = db.exec(sql).prepare(SQLITE_SHAPE).pluck().all()
  db.close()
  return lines
}

t.test('the migrations build what schema.prisma describes', async (t) => {
  const env = await databaseEnv(t)
  const database = await openDatabase({ dataDir: env.IDGATE_DATA_DIR, databaseUrl: env.DATABASE_URL })
  t.teardown(() => database.close())
  const expected = await shape(await databaseEnv(t), schemaSql(schema, database.dialect))
  t.ok(expected.length > 0)
  t.same(await shape(env), expected, 'else run `npm run migration -- NAME`')
  // Prisma's own reading of the schema, in case ours drops a column.
  for (const [, model] of schema.matchAll(/^model (\w+)/gm)) {
    await t.resolves(database.read[model[0].toLowerCase() + model.slice(1)].findFirst(), model)
  }
})

t.test('both dialects have the same migrations', async (t) => {
  const names = (dialect) => readMigrations(dialect).map(({ name }) => name)
  t.same(names('postgresql'), names('sqlite'))
})

t.test('a later migration holds only what is new', async (t) => {
  const added = `model Extra {
    id   BigInt @id
    note String @default("it's // text") // a comment
    on   Boolean @default(true)
    size Float  @default(-1.5)
    data Bytes?
    @@unique([note, size])
}`
  const sql = schemaSql(`${schema}\n${added}`, 'sqlite', schemaSql(schema, 'sqlite'))
  const db = new Sqlite(':memory:').exec(sql)
  t.same(db.prepare('INSERT INTO Extra (id) VALUES (1) RETURNING *').all(), [
    { id: 1, note: "it's // text", on: 1, size: -1.5, data: null },
  ])
  t.throws(() => schemaSql('model A {\n id String @map("x")\n}', 'sqlite'), /cannot translate/)
})
