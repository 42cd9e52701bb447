import { generateKeyPairSync } from 'node:crypto'
import { readFileSync } from 'node:fs'
import t from 'tap'
import type { Fetch } from '../../../src/domain/ports.js'
import { createKey, startIssuer } from '../../support/issuer.js'
import { INVALID, loopbackFetch, MINUTE, provider, UNAVAILABLE, verifierOf } from '../setup.js'

const EC = { alg: 'ES256' }
const LONG_LIVED = { exp: 4_102_444_800 }

t.test('keys load at first use, once for many requests', async (t) => {
  const issuer = await startIssuer(t, EC)
  const { verify } = verifierOf([provider(issuer.url)])
  const token = await issuer.sign()
  t.equal(issuer.requests, 0)
  await Promise.all(Array.from({ length: 100 }, () => verify(token)))
  t.equal(issuer.requests, 2)
})

t.test('a rotation works at once, and ends trust in a withdrawn key', async (t) => {
  const issuer = await startIssuer(t, EC)
  const { verify, clock } = verifierOf([provider(issuer.url)])
  const old = await issuer.sign()
  const { key } = await verify(old)
  clock.now += 1000
  await issuer.rotate({ keepOld: true })
  await verify(await issuer.sign())
  t.equal(key.trustedUntil, clock.now + 10 * MINUTE)
  await issuer.rotate()
  await verify(await issuer.sign())
  t.equal(key.trustedUntil, 0)
  await t.rejects(verify(old), INVALID)
})

t.test('a key replaced under the same kid is picked up', async (t) => {
  const issuer = await startIssuer(t, EC)
  const { verify } = verifierOf([provider(issuer.url)])
  await verify(await issuer.sign())
  const { kid } = issuer.key.jwk
  await issuer.rotate()
  issuer.key.jwk.kid = kid
  await t.resolves(verify(await issuer.sign()))
})

t.test('a key withdrawn during a quiet spell is dropped', async (t) => {
  const issuer = await startIssuer(t, EC)
  const config = provider(issuer.url, {}, { publicKeyUrls: [issuer.jwksUrl] })
  const { verify, clock } = verifierOf([config], async () => Response.json({ keys: issuer.keys }))
  const token = await issuer.sign()
  await verify(token)
  await issuer.rotate()
  clock.now += 11 * MINUTE
  await t.rejects(verify(token), INVALID)
})

t.test('a flood of unknown kids refetches at a bounded rate', async (t) => {
  const issuer = await startIssuer(t, EC)
  const { verify, clock } = verifierOf([provider(issuer.url)])
  for (const requests of [4, 5, 6]) {
    for (let i = 0; i < 20; i++) await t.rejects(verify(await issuer.sign({}, { header: { kid: `k${i}` } })), INVALID)
    t.equal(issuer.requests, requests)
    clock.now += 10_000
  }
})

t.test('known keys outlast an outage by a day, and no longer', async (t) => {
  const issuer = await startIssuer(t, EC)
  const { verify, clock } = verifierOf([provider(issuer.url)])
  const token = await issuer.sign(LONG_LIVED)
  await verify(token)
  issuer.down = true
  clock.now += 24 * 60 * MINUTE - 1
  t.equal((await verify(token)).key.trustedUntil, clock.now + 1)
  await t.rejects(verify(await issuer.sign({}, { header: { kid: 'new' } })), UNAVAILABLE)
  clock.now += 1
  await t.rejects(verify(token), { ...UNAVAILABLE, detail: /HTTP 503/ })
  issuer.down = false
  clock.now += 10_000
  await t.resolves(verify(token))
})

t.test('a URL that hangs holds up neither known keys nor another URL', async (t) => {
  const issuer = await startIssuer(t, EC)
  const hanging = new Set([`${issuer.url}/hangs`])
  const publicKeyUrls = [...hanging, issuer.jwksUrl]
  const fetch: Fetch = (url, init) =>
    hanging.has(url as string) ? new Promise(() => undefined) : loopbackFetch(url, init)
  const { verify, clock } = verifierOf([provider(issuer.url, {}, { publicKeyUrls })], fetch)
  const token = await issuer.sign()
  await t.resolves(verify(token))
  hanging.add(issuer.jwksUrl)
  clock.now += 6 * MINUTE
  await t.resolves(verify(token))
  clock.now += 6 * MINUTE
  await t.resolves(verify(token))
})

t.test('unusable keys are skipped, and sparse or duplicate ones work', async (t) => {
  const issuer = await startIssuer(t, EC)
  const { alg: _alg, use: _use, kid, ...bare } = issuer.key.jwk
  const weak = generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey.export({ format: 'jwk' })
  const unusable = [
    null,
    'x',
    {},
    weak,
    { kty: 'oct', k: 'AAAA' },
    { ...bare, x: 'AA' },
    { ...bare, use: 'enc' },
    { ...bare, key_ops: ['deriveKey'] },
    { ...bare, alg: 'ECDH-ES' },
    issuer.key.privateKey.export({ format: 'jwk' }),
  ]
  const twin = { ...(await createKey('ES256')).jwk, kid }
  const token = await issuer.sign()
  for (const keys of [[bare], [{ ...bare, key_ops: ['verify'] }], [twin, issuer.key.jwk]]) {
    issuer.keys = [...unusable, ...keys]
    const { verify, checkKeys } = verifierOf([provider(issuer.url)])
    await t.resolves(verify(token))
    t.same(await checkKeys(), [{ provider: 'default', usableKeys: keys.length, error: undefined }])
  }
  issuer.keys = unusable
  const { verify, checkKeys } = verifierOf([provider(issuer.url)])
  await t.rejects(verify(token), UNAVAILABLE)
  t.match(await checkKeys(), [{ usableKeys: 0, error: /no usable signing key/ }])
})

t.test('a key given only as a certificate verifies', async (t) => {
  const issuer = await startIssuer(t, EC)
  const fixture = readFileSync(new URL('certificate.json', import.meta.url), 'utf8')
  const { certificate, token } = JSON.parse(fixture) as { certificate: string; token: string }
  issuer.keys = [{ kty: 'EC', x5c: [certificate] }]
  await t.resolves(verifierOf([provider(undefined, {}, { publicKeyUrls: [issuer.jwksUrl] })]).verify(token))
})

t.test('discovery may not point to keys over plain http', async (t) => {
  const issuer = await startIssuer(t, EC)
  issuer.discovery.jwks_uri = 'http://keys.example/keys'
  const { verify } = verifierOf([provider(issuer.url)])
  await t.rejects(verify(await issuer.sign()), { ...UNAVAILABLE, detail: /unsafe jwks_uri/ })
})
