import crypto from 'node:crypto'
import t from 'tap'
import { startIssuer } from '../../support/issuer.js'
import { INVALID, MINUTE, provider, verifierOf } from '../setup.js'

/** A verifier that has accepted a token with the issuer's header. */
async function afterOne(issuer, providers = [provider(issuer.url)]) {
  const verifier = verifierOf(providers)
  await verifier.verify(await issuer.sign())
  return verifier
}

/** The signature checks that `work` takes. */
async function checksOf(t, work) {
  const calls = t.capture(crypto.Verify.prototype, 'verify', crypto.Verify.prototype.verify)
  await work()
  calls.restore()
  return calls().length
}

t.test('a token with a known header is refused as any other would be', async (t) => {
  const [issuer, other] = [await startIssuer(t), await startIssuer(t)]
  const providers = [provider(issuer.url), provider(other.url, { id: 'other' })]
  const [header, payload, signature] = (await issuer.sign({ sub: 'ida' })).split('.')
  const refusalBy = ({ verify }, token) => verify(token).catch(({ code, message }) => `${code} ${message}`)
  for (const [token, expected] of [
    [await issuer.sign({ aud: 'another' }), /another audience/],
    [await issuer.sign({ iss: 'https://elsewhere.example' }), /not a configured provider/],
    [await issuer.sign({ iss: other.url }), /unknown key/],
    [await issuer.sign({ events: {} }), /logout or event/],
    [await issuer.sign({ exp: 1 }), /TOKEN_EXPIRED/],
    [await issuer.sign({ padding: 'x'.repeat(16_384) }), /larger than/],
    [await issuer.sign({}, { key: { ...other.key, jwk: issuer.key.jwk } }), /signature is not valid/],
    [`${header}.${payload}.`, /signature is not valid/],
    [`${header}.${payload}.${signature}=`, /not a signed JWT/],
    [`${header}.${payload}.${payload}.${signature}`, /not a signed JWT/],
  ]) {
    const refusal = await refusalBy(await afterOne(issuer, providers), token)
    t.match(refusal, expected)
    t.equal(refusal, await refusalBy(verifierOf(providers), token))
  }
})

t.test('a remembered key ends with its place in the key set', async (t) => {
  const issuer = await startIssuer(t)
  const { verify, clock } = await afterOne(issuer)
  const old = await issuer.sign()
  await issuer.rotate()
  await verify(await issuer.sign())
  await t.rejects(verify(old), INVALID, 'another token has shown the rotation')

  const unused = await issuer.sign()
  await issuer.rotate()
  clock.now += 11 * MINUTE
  await t.rejects(verify(unused), INVALID, 'only time has passed')
})

t.test('providers that share a key take turns with one check for each token', async (t) => {
  const issuer = await startIssuer(t)
  const providers = [provider(issuer.url), provider(issuer.url, { id: 'mobile' }, { audiences: ['mobile'] })]
  const { verify } = await afterOne(issuer, providers)
  await verify(await issuer.sign({ aud: 'mobile' }))
  for (const [aud, id] of [
    ['app', 'default'],
    ['mobile', 'mobile'],
  ]) {
    const token = await issuer.sign({ aud })
    t.equal(await checksOf(t, async () => t.equal((await verify(token)).assertion.provider, id)), 1)
  }
})

t.test('a forged token is not tried again with a key that the reload has kept', async (t) => {
  const [issuer, other] = [await startIssuer(t), await startIssuer(t)]
  const forged = await issuer.sign({}, { key: { ...other.key, jwk: issuer.key.jwk } })
  const { verify } = await afterOne(issuer)
  t.equal(await checksOf(t, () => t.rejects(verify(forged), INVALID)), 2)
})
