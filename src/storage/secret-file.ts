import { randomBytes } from 'node:crypto'
import { existsSync, linkSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { IdgateError } from '../domain/errors.js'

/** The secret in the data folder, made on first use. */
export function storedSecret(dataDir: string): string {
  const file = join(dataDir, 'secret')
  if (!existsSync(file)) {
    // Linked into place whole, so that of two first starts one wins and neither reads half a file.
    const draft = `${file}.${randomBytes(8).toString('hex')}`
    writeFileSync(draft, `${randomBytes(32).toString('base64url')}\n`, { mode: 0o600, flush: true })
    try {
      linkSync(draft, file)
    } catch (error) {
      if (!existsSync(file)) throw error
    } finally {
      rmSync(draft)
    }
  }
  const secret = readFileSync(file, 'utf8').trim()
  if (secret.length >= 32) return secret
  throw new IdgateError('STORAGE_INVALID', `${file} holds fewer than 32 characters. Restore it, or set IDGATE_SECRET.`)
}
