#!/usr/bin/env node
import { readFileSync } from 'node:fs'
import { runCli } from './cli/program.js'
import { createRuntime } from './runtime.js'

const { version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')) as { version: string }

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error
})

process.exitCode = await runCli(process.argv.slice(2), version, createRuntime)
