import { createHmac, hash, randomBytes } from 'node:crypto'

export const TOKEN_PREFIX = 'idg_'

export function randomSecret(): string {
  return randomBytes(32).toString('base64url')
}

/** A secret holds 256 random bits, so a fast hash protects it as well as a slow one. */
export function hashSecret(secret: string): string {
  return hash('sha256', secret, 'base64url')
}

/** A secret that whoever holds `parent` can compute again, so that it need not be stored to be given twice. */
export function derivedSecret(parent: string, id: string): string {
  return createHmac('sha256', parent).update(`idgate child ${id}`).digest('base64url')
}
