import t from 'tap'
import { indexSome } from '../../src/services/records/search-index.js'
import { sql } from '../../src/storage/sql.js'
import { indexedIds } from '../../src/storage/user-match.js'
import { startGateway } from '../support/gateway.js'
import { importText } from '../support/import.js'

const gateway = await startGateway(t)
const { core, db } = gateway
const isSqlite = core.database.dialect === 'sqlite'
const rows = Array.from(
  { length: 2000 },
  (_, n) => `u${n}@company.example,${n % 2 ? 'Ida' : 'Kim'} ${n % 5 ? 'Lund' : 'Berg'}`,
)
await importText(gateway, ['email,displayName', ...rows].join('\n'))
while (await indexSome(core));
if (!isSqlite) await core.database.write((tx) => tx.$executeRawUnsafe('ANALYZE'))

async function planOf(terms, withEmail) {
  let query
  await indexedIds({ $queryRaw: async (given) => ((query = given), []) }, terms, withEmail, undefined)
  const steps = await db.$queryRaw(isSqlite ? sql`EXPLAIN QUERY PLAN ${query}` : sql`EXPLAIN ${query}`)
  return steps.map((step) => step.detail ?? step['QUERY PLAN']).join('\n')
}

t.test('a search for several words reads neither the whole index, nor a range of it for each user', async (t) => {
  const slow = isSqlite ? /SCAN [ow]\b|SEARCH o .*overlap=/ : /Seq Scan on "UserWord"/
  for (const terms of [
    ['berg', 'ida'],
    ['b', 'i'],
  ])
    for (const withEmail of [true, false]) t.notMatch(await planOf(terms, withEmail), slow, terms.join(' '))
})
