import { createPublicKey, type JsonWebKey, type KeyObject, X509Certificate } from 'node:crypto'
import { prepareSignatureCheck, type SignatureCheck } from '../../crypto/jwt.js'
import type { Claims } from '../../domain/assertion.js'
import type { JwtAlgorithm } from '../../domain/provider.js'
import { isRecord } from '../../domain/record.js'
import { algorithmNamed, type UnverifiedToken } from './token.js'

const MIN_RSA_BITS = 2048
const RSA_ALGORITHMS: readonly JwtAlgorithm[] = ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512']
const CURVE_ALGORITHMS: Readonly<Record<string, readonly JwtAlgorithm[]>> = {
  prime256v1: ['ES256'],
  secp384r1: ['ES384'],
  secp521r1: ['ES512'],
  ed25519: ['EdDSA'],
  ed448: ['EdDSA'],
}

/** One usable key of a provider's key set. */
export class SigningKey {
  /** See `VerifiedToken.key`. */
  trustedUntil = 0
  readonly id: string | undefined
  readonly issuer: string | undefined
  readonly algorithms: readonly JwtAlgorithm[]
  /** Equal for the same key, published for the same use. */
  readonly fingerprint: string
  readonly #key: KeyObject
  readonly #checks = new Map<JwtAlgorithm, Promise<SignatureCheck>>()

  /** Undefined for whatever cannot verify a signature, which RFC 7517 section 5 says to skip. */
  static from(jwk: unknown): SigningKey | undefined {
    if (!isRecord(jwk) || !isForVerifying(jwk)) return undefined
    const key = importKey(jwk)
    if (!key) return undefined
    const algorithms = algorithmsOf(key).filter((name) => !jwk.alg || algorithmNamed(jwk.alg) === name)
    return algorithms.length > 0 ? new SigningKey(jwk, key, algorithms) : undefined
  }

  private constructor(jwk: Claims, key: KeyObject, algorithms: readonly JwtAlgorithm[]) {
    this.id = typeof jwk.kid === 'string' ? jwk.kid : undefined
    this.issuer = typeof jwk.issuer === 'string' ? jwk.issuer : undefined
    this.algorithms = algorithms
    this.fingerprint = JSON.stringify([this.id, this.issuer, algorithms, key.export({ type: 'spki', format: 'pem' })])
    this.#key = key
  }

  /** `kid` is optional on both sides and need not be unique, so several keys may fit. */
  isNamedBy({ keyId }: UnverifiedToken): boolean {
    return keyId === undefined || this.id === undefined || keyId === this.id
  }

  /** Undefined if the key is not for this algorithm. */
  checkFor(algorithm: JwtAlgorithm): Promise<SignatureCheck> | undefined {
    if (!this.algorithms.includes(algorithm)) return undefined
    if (!this.#checks.has(algorithm)) this.#checks.set(algorithm, prepareSignatureCheck(this.#key, algorithm))
    return this.#checks.get(algorithm)
  }
}

function isForVerifying({ use, key_ops: operations, d: privatePart }: Claims): boolean {
  // Anyone can sign with a key whose private part is published.
  if (privatePart || (use && use !== 'sig')) return false
  return !Array.isArray(operations) || operations.length === 0 || operations.includes('verify')
}

function importKey(jwk: Claims): KeyObject | undefined {
  try {
    if (jwk.n || jwk.x) return createPublicKey({ key: jwk as JsonWebKey, format: 'jwk' })
    const certificate: unknown = Array.isArray(jwk.x5c) ? jwk.x5c[0] : undefined
    if (typeof certificate !== 'string') return undefined
    return new X509Certificate(Buffer.from(certificate, 'base64')).publicKey
  } catch {
    return undefined
  }
}

function algorithmsOf({ asymmetricKeyType: type, asymmetricKeyDetails: details }: KeyObject): readonly JwtAlgorithm[] {
  // RFC 7518 3.3
  if (type === 'rsa') return (details?.modulusLength ?? 0) >= MIN_RSA_BITS ? RSA_ALGORITHMS : []
  return CURVE_ALGORITHMS[details?.namedCurve ?? type ?? ''] ?? []
}
