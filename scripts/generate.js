// Generates the two Prisma clients and the GraphQL resolver types. `generate.js prisma` or `graphql` does one.
import { execFileSync } from 'node:child_process'
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))

function generatePrisma() {
  const cli = createRequire(import.meta.url).resolve('prisma/build/index.js')
  const derived = 'src/storage/generated/postgresql.prisma'
  mkdirSync('src/storage/generated', { recursive: true })
  writeFileSync(
    derived,
    readFileSync('prisma/schema.prisma', 'utf8')
      .replace('provider = "sqlite"', 'provider = "postgresql"')
      .replace('"../src/storage/generated/sqlite"', '"./postgresql"'),
  )
  // Generating never runs the schema engine, but the CLI downloads it unless told that one exists.
  const env = { ...process.env, PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: '1' }
  for (const schema of ['prisma/schema.prisma', derived]) {
    execFileSync(process.execPath, [cli, 'generate', '--no-hints', '--schema', schema], { env, stdio: 'pipe' })
  }
}

async function generateResolverTypes() {
  const { codegen } = await import('@graphql-codegen/core')
  const { parse } = await import('graphql')
  const schema = parse(readFileSync('schema.graphql', 'utf8'))
  // An object type is backed by the export of the same name in src/graphql/models/, where there is one.
  const mappers = readdirSync('src/graphql/models').flatMap((file) =>
    [...readFileSync(`src/graphql/models/${file}`, 'utf8').matchAll(/^export (?:type|interface) (\w+)/gm)].map(
      ([, name]) => [name, `../models/${file.replace(/ts$/, 'js')}#${name} as ${name}Model`],
    ),
  )
  const filename = 'src/graphql/generated/types.ts'
  const source = await codegen({
    filename,
    schema,
    documents: [],
    plugins: [{ types: {} }, { resolvers: {} }],
    pluginMap: {
      types: await import('@graphql-codegen/typescript'),
      resolvers: await import('@graphql-codegen/typescript-resolvers'),
    },
    config: {
      useTypeImports: true,
      enumsAsTypes: true,
      immutableTypes: true,
      skipTypename: true,
      maybeValue: 'T | null | undefined',
      contextType: '../context.js#Context',
      scalars: { DateTime: 'Date', JSON: 'unknown' },
      mappers: Object.fromEntries(mappers),
    },
  })
  mkdirSync('src/graphql/generated', { recursive: true })
  writeFileSync(filename, source)
}

const only = process.argv[2]
if (only !== 'graphql') generatePrisma()
if (only !== 'prisma') await generateResolverTypes()
