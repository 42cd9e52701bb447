import { hkdfSync } from 'node:crypto'
import { compactDecrypt, CompactEncrypt } from 'jose'

/** Each purpose has its own key, so that what was sealed for one cannot be passed off as another. */
const keyFor = (secret: string, purpose: string) => new Uint8Array(hkdfSync('sha256', secret, 'idgate', purpose, 32))

/** Encrypts and authenticates a JSON value. */
export function seal(secret: string, purpose: string, value: unknown): Promise<string> {
  return new CompactEncrypt(Buffer.from(JSON.stringify(value)))
    .setProtectedHeader({ alg: 'dir', enc: 'A256GCM' })
    .encrypt(keyFor(secret, purpose))
}

/** Undefined for anything that was not sealed with this secret for this purpose. */
export async function unseal<T>(secret: string, purpose: string, sealed: string): Promise<T | undefined> {
  try {
    const only = { keyManagementAlgorithms: ['dir'], contentEncryptionAlgorithms: ['A256GCM'] }
    const { plaintext } = await compactDecrypt(sealed, keyFor(secret, purpose), only)
    return JSON.parse(Buffer.from(plaintext).toString()) as T
  } catch {
    return undefined
  }
}
