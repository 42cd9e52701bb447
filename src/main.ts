#!/usr/bin/env node
import { readFileSync } from 'node:fs'
import { setFlagsFromString } from 'node:v8'
import { runCli } from './cli/program.js'
import { createRuntime } from './runtime.js'

// Optimizing Prisma's query compiler, which is WebAssembly, costs 50 MB for plans that are cached anyway. And on a large
// machine V8 lets garbage grow to four times the live heap.
for (const flag of ['--no-wasm-dynamic-tiering', '--no-wasm-tier-up', '--heap-growing-percent=30'])
  setFlagsFromString(flag)

const { version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')) as { version: string }

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE') return
  console.error(`Cannot write to standard output: ${error.message}`)
  process.exit(1)
})

process.exitCode = await runCli(process.argv.slice(2), version, createRuntime)
