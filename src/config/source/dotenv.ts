import { statSync } from 'node:fs'
import { join } from 'node:path'
import { parseEnv } from 'node:util'
import { invalidConfig } from '../report.js'
import type { Env } from '../types.js'
import { readTextFile } from './text-file.js'

/** A variable with its value, which may span lines in quotes; else any other line. */
const ENTRY = /^[^\S\n]*(?:export[^\S\n]+)?([\w.-]+)[^\S\n]*=[^\S\n]*("[^"]*"|'[^']*'|`[^`]*`)?(.*)$|^.+$/gm

/** The variables of `.env` in `cwd`, under those of the real environment. */
export function readEnv(cwd: string, processEnv: Env): Env {
  const path = join(cwd, '.env')
  // A folder of that name is a Python virtual environment.
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? true) return { ...processEnv }
  const file = readTextFile(path)
  if ('problem' in file) throw invalidConfig([`${path}: ${file.problem}`])
  const real = Object.entries(processEnv).filter(([, value]) => value !== undefined)
  return { ...parseEntries(path, file.text), ...Object.fromEntries(real) }
}

/** parseEnv reports no errors, and lets a stray line swallow the next variable, so it gets one entry at a time. */
function parseEntries(path: string, text: string): Env {
  const env = {}
  const problems: string[] = []
  for (const { 0: entry, 1: name, 2: quoted = '', 3: rest = '', index } of text.matchAll(ENTRY)) {
    if (/^\s*(#|$)/.test(entry)) continue
    const fail = (message: string) => problems.push(`${path}:${text.slice(0, index).split('\n').length}: ${message}`)
    if (name === undefined) fail('is not a variable; write NAME=value, or start a comment with #')
    else if (quoted ? !/^\s*(#|$)/.test(rest) : /^["'`“”‘’]/.test(rest))
      fail(`${name}: has unmatched or curly quotes; put one pair of straight quotes around the whole value`)
    else if (!quoted && /^[^#]*[^\s#]#/.test(rest)) fail(`${name}: would be cut off at its #; put the value in quotes`)
    else Object.assign(env, parseEnv(`${name}=${quoted || rest.replace(/#.*/, '').trim()}\n`))
  }
  if (problems.length > 0) throw invalidConfig(problems)
  return env
}
