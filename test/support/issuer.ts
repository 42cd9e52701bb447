import { generateKeyPair, type KeyObject, randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { promisify } from 'node:util'
import { CompactSign } from 'jose'

type Json = Record<string, unknown>

export interface TestKey {
  readonly alg: string
  readonly privateKey: KeyObject
  /** As it is published. */
  readonly jwk: Json
}

export interface IssuerOptions {
  /** RS256 unless given. */
  alg?: string
  /** Follows the origin in `url`, such as `/TENANT/v2.0`. */
  path?: string
  /** The clock for `iat` and `exp`; give it when the gateway's clock is not the real one. */
  now?: () => number
}

export interface SignOptions {
  /** Laid over the header; an undefined member is left out. */
  header?: Json
  key?: TestKey
}

export interface Issuer {
  readonly url: string
  readonly jwksUrl: string
  readonly config: { provider: 'oidc'; authority: string; clientId: 'app' }
  /** The key that signs. */
  key: TestKey
  /** What the key URL serves. */
  keys: unknown[]
  discovery: Json
  /** Answers 503 while set. */
  down: boolean
  /** Every request so far, discovery included. */
  requests: number
  /** Fills `iss`, `aud`, `iat`, `exp` and `jti`; a claim given as undefined is left out. */
  sign(claims?: Json, options?: SignOptions): Promise<string>
  /** Needs no await: the next `sign` and the next request wait for the new key. */
  rotate(options?: { keepOld?: boolean }): Promise<void>
}

const generate = promisify(generateKeyPair)
const CURVES: Record<string, string> = { ES256: 'P-256', ES384: 'P-384', ES512: 'P-521' }

function generateFor(alg: string) {
  const namedCurve = CURVES[alg]
  if (namedCurve) return generate('ec', { namedCurve })
  return alg.startsWith('Ed') ? generate('ed25519', {}) : generate('rsa', { modulusLength: 2048 })
}

export async function createKey(alg = 'RS256'): Promise<TestKey> {
  const { privateKey, publicKey } = await generateFor(alg)
  return { alg, privateKey, jwk: { ...publicKey.export({ format: 'jwk' }), kid: randomUUID(), alg, use: 'sig' } }
}

/** An OpenID provider's discovery document and keys, on loopback until the test ends. */
export async function startIssuer(
  t: { teardown(close: () => unknown): void },
  { alg = 'RS256', path = '', now = Date.now }: IssuerOptions = {},
): Promise<Issuer> {
  const key = await createKey(alg)
  let rotation = Promise.resolve()

  const server = createServer((request, response) => {
    issuer.requests++
    void rotation.then(() => {
      const isDiscovery = request.url?.endsWith('/.well-known/openid-configuration')
      if (issuer.down) return response.writeHead(503).end()
      if (!isDiscovery && request.url !== '/keys') return response.writeHead(404).end()
      response.writeHead(200, { 'content-type': 'application/json' })
      return response.end(JSON.stringify(isDiscovery ? issuer.discovery : { keys: issuer.keys }))
    })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(async () => {
    server.close().closeAllConnections()
    await once(server, 'close')
  })

  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  const url = origin + path
  const issuer: Issuer = {
    url,
    jwksUrl: `${origin}/keys`,
    config: { provider: 'oidc', authority: url, clientId: 'app' },
    key,
    keys: [key.jwk],
    discovery: { issuer: url, jwks_uri: `${origin}/keys` },
    down: false,
    requests: 0,

    async sign(claims = {}, options = {}) {
      await rotation
      const signer = options.key ?? issuer.key
      const iat = Math.floor(now() / 1000)
      const payload = { iss: url, aud: 'app', iat, exp: iat + 3600, jti: randomUUID(), ...claims }
      return new CompactSign(Buffer.from(JSON.stringify(payload)))
        .setProtectedHeader({ alg: signer.alg, typ: 'JWT', kid: signer.jwk.kid as string, ...options.header })
        .sign(signer.privateKey)
    },

    rotate({ keepOld = false } = {}) {
      rotation = rotation.then(async () => {
        issuer.key = await createKey(alg)
        issuer.keys = [...(keepOld ? issuer.keys : []), issuer.key.jwk]
      })
      return rotation
    },
  }
  return issuer
}
