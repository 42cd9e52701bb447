import type { Claims } from '../../domain/assertion.js'
import { JWT_ALGORITHMS, type JwtAlgorithm } from '../../domain/provider.js'
import { isRecord } from '../../domain/record.js'
import { invalidToken, quote } from '../claim-values.js'

export const MAX_TOKEN_LENGTH = 16 * 1024
const COMPACT_JWS = /^([\w-]+)\.([\w-]+)\.[\w-]*$/
const LOGOUT_TYPE = /^(application\/)?logout\+jwt$/i

/** Nothing in it is to be believed before a key has verified `text`. */
export interface UnverifiedToken {
  readonly text: string
  readonly algorithm: JwtAlgorithm
  readonly keyId: string | undefined
  readonly claims: Claims
}

export function algorithmNamed(name: unknown): JwtAlgorithm | undefined {
  // RFC 9864
  return name === 'Ed25519' ? 'EdDSA' : JWT_ALGORITHMS.find((known) => known === name)
}

/** A back-channel logout token has the issuer, audience, subject and key of an ID token. */
export const isEvent = (claims: Claims): boolean => claims.events !== undefined

/** Reads what chooses the provider and the key. `jku`, `jwk`, `x5u` and `x5c` are never read (RFC 8725 3.10). */
export function readToken(text: string, { logout = false, inBody = false } = {}): UnverifiedToken {
  // The limit is for headers. A body has its own.
  if (!inBody && text.length > MAX_TOKEN_LENGTH) throw invalidToken('the token is larger than 16 KiB')
  const parts = COMPACT_JWS.exec(text)
  const header = decode(parts?.[1])
  const claims = decode(parts?.[2])
  if (!header || !claims) throw invalidToken('the token is not a signed JWT')

  const algorithm = algorithmNamed(header.alg)
  if (!algorithm) throw invalidToken("the token's algorithm is not accepted", `alg is ${quote(header.alg)}`)
  // RFC 7515 4.1.11: no extension is understood here.
  if (header.crit !== undefined) throw invalidToken('the token needs an unknown critical extension')
  const keyId = header.kid ?? undefined
  if (keyId !== undefined && typeof keyId !== 'string') throw invalidToken("the token's 'kid' is not text")
  if (!logout && (isEvent(claims) || (typeof header.typ === 'string' && LOGOUT_TYPE.test(header.typ)))) {
    throw invalidToken('a logout or event token is not a credential')
  }
  return { text, algorithm, keyId, claims }
}

function decode(segment: string | undefined): Claims | undefined {
  if (segment === undefined) return undefined
  try {
    const value: unknown = JSON.parse(Buffer.from(segment, 'base64url').toString())
    return isRecord(value) ? value : undefined
  } catch {
    return undefined
  }
}
