import Sqlite from 'better-sqlite3'
import t from 'tap'
import { migrate } from '../../src/storage/migrate.js'

t.test('an upgrade keeps the data, and a failing migration is left uncommitted', async (t) => {
  const db = new Sqlite(':memory:')
  const tables = () => db.prepare(`SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY 1`).pluck().all()
  const target = {
    applied: () => (tables().length ? db.prepare('SELECT * FROM _Migration').all() : []),
    lock: async () => db.exec('BEGIN IMMEDIATE'),
    execute: (sql) => db.exec(sql),
    record: ({ name, checksum }) => db.prepare('INSERT INTO _Migration VALUES (?, ?)').run(name, checksum),
  }
  const migrations = [
    'CREATE TABLE a (x); INSERT INTO a VALUES (1)',
    'ALTER TABLE a ADD y DEFAULT 2',
    'CREATE TABLE b (x); nonsense',
  ].map((sql, i) => ({ name: `m${i}`, checksum: sql, sql }))

  await migrate(target, migrations.slice(0, 1))
  await t.rejects(migrate(target, migrations), /syntax error/)
  db.exec('ROLLBACK')
  t.same(db.prepare('SELECT * FROM a').all(), [{ x: 1, y: 2 }])
  t.same(tables(), ['_Migration', 'a'])
  t.equal(target.applied().length, 2)
})
