// `npm run migration -- 0002_name` writes, for both dialects, the tables and indexes that earlier migrations lack.
// A change to an existing table is added to those files by hand; test/storage/schema.test.ts tells when one is missing.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { schemaSql } from './schema-sql.js'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))

const name = process.argv[2] ?? ''
if (!/^\d{4}_\w+$/.test(name)) {
  console.error('Usage: npm run migration -- 0002_name')
  process.exit(2)
}

const schema = readFileSync('prisma/schema.prisma', 'utf8')
for (const dialect of ['sqlite', 'postgresql']) {
  const folder = `prisma/migrations/${dialect}`
  mkdirSync(folder, { recursive: true })
  const earlier = readdirSync(folder)
    .filter((file) => file < `${name}.sql`)
    .map((file) => readFileSync(`${folder}/${file}`, 'utf8'))
  const sql = schemaSql(schema, dialect, earlier.join('\n'))
  writeFileSync(`${folder}/${name}.sql`, sql)
  console.log(`${folder}/${name}.sql${sql ? '' : ' (empty: no new table or index)'}`)
}
