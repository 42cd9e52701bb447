import { createPublicKey, generateKeyPairSync, type JsonWebKey, randomBytes } from 'node:crypto'
import { decodeJwt, decodeProtectedHeader } from 'jose'
import { prepareSignatureCheck, prepareSigner } from './jwt.js'

const ALGORITHM = 'ES256'

/** RFC 9068 §2.1. */
const TYPE = 'at+jwt'

const KEY_PREFIX = 'idgate-'

// Less its last character, which also depends on what follows.
const HEADER_START = Buffer.from(`{"alg":"${ALGORITHM}","typ":"${TYPE}","kid":"${KEY_PREFIX}`)
  .toString('base64url')
  .slice(0, -1)

/** Whether a token claims to be one of ours. It is cheap, since every new bearer token is asked. */
export const isOwnJwt = (token: string): boolean => token.startsWith(HEADER_START)

export function generateSigningKey(): { id: string; publicJwk: JsonWebKey; privatePem: string } {
  const id = KEY_PREFIX + randomBytes(9).toString('base64url')
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  return {
    id,
    publicJwk: { ...publicKey.export({ format: 'jwk' }), kid: id, alg: ALGORITHM, use: 'sig' },
    privatePem: privateKey.export({ type: 'pkcs8', format: 'pem' }).toString(),
  }
}

export const ownSigner = (id: string, privatePem: string) =>
  prepareSigner(privatePem, { alg: ALGORITHM, typ: TYPE, kid: id })

export const ownSignatureCheck = (publicJwk: JsonWebKey) =>
  prepareSignatureCheck(createPublicKey({ key: publicJwk, format: 'jwk' }), ALGORITHM)

/** Unverified. Undefined for a malformed token. */
export function readOwnJwt(token: string): { keyId: string | undefined; claims: unknown } | undefined {
  try {
    return { keyId: decodeProtectedHeader(token).kid, claims: decodeJwt(token) }
  } catch {
    return undefined
  }
}
