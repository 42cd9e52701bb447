import { createPublicKey, type KeyObject } from 'node:crypto'
import fastifyJwt, { type VerifyOptions } from '@fastify/jwt'
// The plugin needs a host; this one has no routes and never listens.
import Fastify from 'fastify'
import type { Claims } from '../domain/assertion.js'
import type { JwtAlgorithm } from '../domain/provider.js'

/** The claims of a token that the key has signed, and undefined for any other text. */
export type SignatureCheck = (token: string) => Claims | undefined

/**
 * Prepares the check of one key and algorithm; claims, times included, are left to the caller.
 *
 * @fastify/jwt reparses the key whenever a call has options, so each check is a private instance that needs none.
 */
export async function prepareSignatureCheck(key: KeyObject, algorithm: JwtAlgorithm): Promise<SignatureCheck> {
  // RFC 9864 names EdDSA by its curve. The library verifies that name, though its types lack it.
  const names = key.asymmetricKeyType === 'ed25519' ? [algorithm, 'Ed25519'] : [algorithm]
  const app = Fastify()
  await app.register(fastifyJwt, {
    secret: { public: key.export({ type: 'spki', format: 'pem' }) },
    verify: {
      algorithms: names as VerifyOptions['algorithms'],
      ignoreExpiration: true,
      ignoreNotBefore: true,
    },
  })
  const { jwt } = app
  return (token) => {
    try {
      return jwt.verify<Claims>(token)
    } catch {
      return undefined
    }
  }
}

export type Signer = (claims: object) => string

export async function prepareSigner(
  privatePem: string,
  header: { alg: JwtAlgorithm; typ: string; kid: string },
): Promise<Signer> {
  const app = Fastify()
  await app.register(fastifyJwt, {
    secret: { private: privatePem, public: createPublicKey(privatePem).export({ type: 'spki', format: 'pem' }) },
    sign: { algorithm: header.alg, kid: header.kid, header },
  })
  return (claims) => app.jwt.sign(claims)
}
