import { readFileSync, statSync } from 'node:fs'
import { decodeText } from '../../domain/decode.js'
import { IdgateError } from '../../domain/errors.js'

const MAX_BYTES = 1024 * 1024

const REMEDIES: Readonly<Record<string, string>> = {
  ENOENT: 'does not exist; create it, or correct the path',
  EISDIR: 'is a folder; name a file',
  EACCES: 'may not be read; give the user that runs idgate access to it',
}

/** The file's text with LF line ends, or why it cannot be had. */
export function readTextFile(path: string): { text: string } | { problem: string } {
  try {
    if (statSync(path).size > MAX_BYTES) return { problem: 'is larger than 1 MB; check that it is the right file' }
    return { text: decodeText(readFileSync(path)).replace(/\r*\n|\r/g, '\n') }
  } catch (error) {
    if (error instanceof IdgateError) return { problem: error.message }
    const code = (error as NodeJS.ErrnoException).code ?? 'unknown error'
    return { problem: REMEDIES[code] ?? `cannot be read (${code}); check the path` }
  }
}
