import { createHmac, createPublicKey, sign } from 'node:crypto'
import t from 'tap'
import { IdgateError } from '../../src/domain/errors.js'
import { JWT_ALGORITHMS } from '../../src/domain/provider.js'
import { createKey, startIssuer } from '../support/issuer.js'
import { encode, INVALID, provider, verifierOf } from './setup.js'

const issuer = await startIssuer(t)
const other = await startIssuer(t, { alg: 'ES256' })

t.test('every algorithm verifies, and refuses a changed payload', async (t) => {
  const rsa = { ...issuer.key, jwk: { ...issuer.key.jwk, alg: undefined } }
  for (const alg of [...JWT_ALGORITHMS, 'Ed25519']) {
    const own = await startIssuer(t, { alg: 'EdDSA' })
    own.key = /^[RP]S/.test(alg) ? { ...rsa, alg } : await createKey(alg)
    own.keys = [own.key.jwk]
    const { verify } = verifierOf([provider(own.url)])
    const token = await own.sign({ sub: 'ida' })
    t.same((await verify(token)).assertion.subjects, [{ claim: 'sub', value: 'ida', alias: false }], alg)
    const [header, , signature] = token.split('.')
    const [, payload] = (await own.sign({ sub: 'root' })).split('.')
    await t.rejects(verify(`${header}.${payload}.${signature}`), INVALID)
  }
})

t.test('none, HMAC over the public key and algorithms that are not configured are refused', async (t) => {
  const { verify } = verifierOf([provider(issuer.url)])
  const [, payload] = (await issuer.sign()).split('.')
  const pem = createPublicKey(issuer.key.privateKey).export({ type: 'spki', format: 'pem' })
  const input = `${encode({ alg: 'HS256' })}.${payload}`
  await t.rejects(verify(`${input}.${createHmac('sha256', pem).update(input).digest('base64url')}`), INVALID)
  for (const alg of ['none', 'RS256']) await t.rejects(verify(`${encode({ alg })}.${payload}.`), INVALID)
  await t.rejects(verify(await issuer.sign({}, { header: { alg: 'PS256' } })), INVALID, "not the key's alg")
  const strict = verifierOf([provider(issuer.url, {}, { algorithms: ['ES256'] })])
  await t.rejects(strict.verify(await issuer.sign()), INVALID)
})

t.test('a key that the token points to is neither fetched nor used', async (t) => {
  const before = other.requests
  const header = { jku: other.jwksUrl, x5u: other.jwksUrl, jwk: other.key.jwk }
  await t.rejects(verifierOf([provider(issuer.url)]).verify(await other.sign({ iss: issuer.url }, { header })), INVALID)
  t.equal(other.requests, before)
})

t.test('headers may lack kid and typ; critical extensions and logout tokens are refused', async (t) => {
  const { verify } = verifierOf([provider(issuer.url)])
  for (const header of [{ kid: undefined, typ: undefined }, { typ: 'at+jwt' }, { typ: 'application/at+JWT' }]) {
    await t.resolves(verify(await issuer.sign({}, { header })))
  }
  for (const header of [{ typ: 'logout+jwt' }, { typ: 'application/Logout+JWT' }, { kid: 7 }]) {
    await t.rejects(verify(await issuer.sign({}, { header })), INVALID)
  }
  await t.rejects(verify(await issuer.sign({ events: {} })), INVALID)
  const input = `${encode({ alg: 'RS256', crit: ['x'], x: 1 })}.${(await issuer.sign()).split('.')[1]}`
  const signature = sign('sha256', Buffer.from(input), issuer.key.privateKey).toString('base64url')
  await t.rejects(verify(`${input}.${signature}`), { ...INVALID, message: /critical/ })
})

t.test('times are checked against the given clock, with tolerance', async (t) => {
  const { verify, clock } = verifierOf([provider(issuer.url)])
  clock.now = 1_000_000
  const at = (claims: object) => issuer.sign({ iat: 900, exp: 2000, ...claims }).then(verify)
  t.has(await at({ exp: 941 }), { expiresAt: 941_000, validUntil: 1_001_000 })
  await t.rejects(at({ exp: 940 }), { code: 'TOKEN_EXPIRED' })
  await t.resolves(at({ nbf: 1060, iat: undefined }))
  for (const claims of [
    { nbf: 1061 },
    { iat: 1061 },
    { nbf: '1' },
    { exp: undefined },
    { exp: '2000' },
    { exp: 1e300 },
  ]) {
    await t.rejects(at(claims), INVALID, JSON.stringify(claims))
  }
})

t.test('each provider is bound to its own keys, issuers and audiences', async (t) => {
  const { verify } = verifierOf([
    provider(issuer.url, { id: 'web' }),
    provider(issuer.url, { id: 'api' }, { audiences: ['api'] }),
    provider(other.url, { id: 'other' }, { issuers: [other.url, 'urn:other'] }),
  ])
  const idOf = async (token: Promise<string>) => (await verify(await token)).assertion.provider
  t.equal(await idOf(issuer.sign({ aud: ['x', 'api'] })), 'api')
  t.equal(await idOf(issuer.sign({ aud: ['api', 'app'] })), 'web', 'the first, though only the second has its keys')
  t.equal(await idOf(other.sign({ iss: 'urn:other' })), 'other')
  await t.rejects(idOf(other.sign({ iss: issuer.url })), INVALID)
  for (const aud of ['api', 'application', [], undefined, [['app']]])
    await t.rejects(idOf(other.sign({ aud })), INVALID)
  for (const iss of [undefined, [other.url], 'urn:x']) await t.rejects(idOf(other.sign({ iss })), INVALID)
})

t.test("a provider without an issuer does not catch another's tokens", async (t) => {
  const open = provider(undefined, { id: 'open' }, { audiences: [], publicKeyUrls: [other.jwksUrl] })
  const { verify } = verifierOf([open, provider(issuer.url)])
  t.equal((await verify(await other.sign({ iss: undefined, aud: undefined }))).assertion.provider, 'open')
  for (const claims of [{ iss: issuer.url }, { iss: `${issuer.url}/` }, { iss: issuer.url, aud: 'x' }]) {
    await t.rejects(verify(await other.sign(claims)), INVALID)
  }
})

t.test('an issuer that differs by a final slash is refused, and the detail shows both', async (t) => {
  const slashed = await startIssuer(t, { alg: 'ES256', path: '/' })
  const bare = slashed.url.slice(0, -1)
  const { verify, warnings } = verifierOf([provider(bare)])
  const detail = new RegExp(`"${bare}/".*"${bare}"`)
  await t.rejects(verify(await slashed.sign()), { ...INVALID, detail })
  await t.rejects(verify(await slashed.sign({ iss: bare })), { ...INVALID, detail }, 'shown by discovery')
  t.match(warnings, [{ reason: detail }])
})

t.test('malformed tokens are invalid, and are never echoed', async (t) => {
  const { verify } = verifierOf([provider(issuer.url)])
  const good = await issuer.sign()
  const [header, payload, signature] = good.split('.')
  const odd = [null, [], 1, 'x', {}, { alg: {} }, { alg: 'RS256', iss: { toString: 1 } }].map(encode)
  const tokens = [
    '',
    '.',
    '..',
    'a.b.c',
    'é.ü.\ud800',
    `${good}.x.y`,
    `${good}\n`,
    `${good}=`,
    good.slice(0, -9),
    await issuer.sign({ padding: 'x'.repeat(16 * 1024) }),
    ...odd.flatMap((part) => [`${part}.${payload}.${signature}`, `${header}.${part}.${signature}`]),
  ]
  for (let at = 0; at < good.length - 1; at += 7) {
    tokens.push(good.slice(0, at) + (good[at] === 'A' ? 'B' : 'A') + good.slice(at + 1))
  }
  for (const token of tokens) {
    const error: unknown = await verify(token).catch((thrown: unknown) => thrown)
    t.ok(error instanceof IdgateError && error.code === 'TOKEN_INVALID' && !/eyJ/.test(error.message + error.detail))
  }
})

t.test('read takes claims without a token', async (t) => {
  const { read } = verifierOf([provider(issuer.url)])
  t.equal(read('default', { email: 'a@x.example' }).email?.value, 'a@x.example')
  t.throws(() => read('nope', {}), { code: 'PROVIDER_NOT_FOUND' })
})
