import { dirname, join, relative, resolve, sep } from 'node:path'
import js from '@eslint/js'
import { defineConfig, globalIgnores } from 'eslint/config'
import globals from 'globals'
import typescript from 'typescript-eslint'

const SRC = join(import.meta.dirname, 'src')

/** What each folder of src/ may import besides itself. Files directly in src/ do the wiring, and may import all. */
const LAYERS = {
  domain: [],
  config: ['domain'],
  crypto: ['domain'],
  storage: ['domain'],
  providers: ['domain', 'crypto'],
  services: ['domain', 'crypto', 'storage'],
  http: ['domain', 'services'],
  graphql: ['domain', 'services'],
  cli: ['domain', 'services'],
}

/** Packages that only some folders may know. */
const PACKAGES = [
  { pattern: /^(@prisma\/|(prisma|pg|better-sqlite3)(\/|$))/, layers: ['storage'] },
  { pattern: /^(fastify|fastify-plugin|mercurius)(\/|$)/, layers: ['http', 'graphql'] },
]

const layerOf = (path) => relative(SRC, path).split(sep)[0]

const layers = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const from = layerOf(context.filename)
    function check({ source: node }) {
      if (!node) return
      const report = (message) => context.report({ node, message })
      const path = node.value
      if (!(from in LAYERS)) return report(`Add ${from}/ to LAYERS in eslint.config.js.`)
      if (typeof path !== 'string') return report('Import a literal path, so that it can be checked.')
      const allowed = path.startsWith('.')
        ? [from, ...LAYERS[from]].includes(layerOf(resolve(dirname(context.filename), path)))
        : PACKAGES.every(({ pattern, layers }) => !pattern.test(path) || layers.includes(from))
      if (!allowed) report(`${from}/ may not import ${path}.`)
    }
    return {
      'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration, TSImportType': check,
    }
  },
}

const unusedVariables = ['error', { argsIgnorePattern: '^_', varsIgnorePattern: '^_', ignoreRestSiblings: true }]

export default defineConfig(
  globalIgnores(['dist/', 'data/', '.tap/', 'src/*/generated/']),
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { '@typescript-eslint/no-unused-vars': unusedVariables },
  },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/no-unused-vars': unusedVariables,
      // Fastify tells plugins, hooks and handlers that take no callback by their being async.
      '@typescript-eslint/require-await': 'off',
    },
  },
  {
    files: ['src/*/**/*.ts'],
    plugins: { idgate: { rules: { layers } } },
    rules: { 'idgate/layers': 'error' },
  },
  {
    files: ['src/{http,graphql,cli}/**/*.ts'],
    rules: {
      'no-restricted-properties': ['error', { property: 'database', message: 'Only services touch storage.' }],
    },
  },
)
