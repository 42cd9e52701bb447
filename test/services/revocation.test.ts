import t from 'tap'
import { startGateway, startWithIssuer } from '../support/gateway.js'

const REVOCATIONS = [
  ['USER_FROZEN', 'userFreeze(user: "ida")', 'userUnfreeze(user: "ida")'],
  ['DOMAIN_NOT_ALLOWED', 'settingsUpdate(input: {allowedEmailDomains: ["other.example"]})', 'settingsReset'],
  ['FORBIDDEN', 'userWithdrawAdmin(user: "ida")', 'userGrantAdmin(user: "ida")'],
]

const mutate = (gateway, mutation) => gateway.admin(`mutation { ${mutation} { userErrors { code } } }`)

t.test('access that a call took away is refused by every replica once the call has returned', async (t) => {
  const one = await startWithIssuer(t)
  const two = await startGateway(t, one.document, { env: one.env })
  const jwt = await one.signIn('ida')
  await one.auth(jwt)
  await mutate(one, 'userGrantAdmin(user: "ida")')
  const stored = await one.tokenFor('ida')
  const answers = async () => {
    const tokens = [jwt, stored, await one.signIn('ida')]
    const all = await Promise.all([one, two].flatMap((each) => tokens.map((token) => each.auth(token, '?scope=admin'))))
    return [...new Set(all.map(({ code, status }) => code ?? status))]
  }

  for (const [code, revoke, restore] of REVOCATIONS) {
    t.same(await answers(), [200])
    let revoking = true
    const traffic = (async () => {
      while (revoking) await answers()
    })()
    await mutate(two, revoke)
    revoking = false
    t.same(await answers(), [code], revoke)
    await traffic
    await mutate(one, restore)
  }
})

t.test('a repeated token costs no signature check and no query, and a new one of a known user no query', async (t) => {
  const gateway = await startWithIssuer(t)
  const { core } = gateway
  for (let i = 0; i < 2; i++) await gateway.auth(await gateway.signIn('ida'))
  const token = await gateway.signIn('ida')

  const models = new Set()
  const spy = new Proxy(core.database.read, { get: (db, model) => (models.add(model), db[model]) })
  t.intercept(core.database, 'read', { value: spy })
  const verified = t.capture(core.verifier, 'verify', core.verifier.verify)
  for (let i = 0; i < 20; i++) t.equal((await gateway.auth(token)).status, 200)
  t.equal(verified().length, 1)
  t.same(
    [...models].filter((model) => model !== 'revision' && model !== 'change'),
    [],
  )
})

t.test('a cached token ends when it expires', async (t) => {
  const gateway = await startWithIssuer(t)
  const token = await gateway.signIn('ida', { exp: Math.floor(Date.now() / 1000) + 100 })
  for (let i = 0; i < 2; i++) t.equal((await gateway.auth(token)).status, 200)
  gateway.clock.advance(170_000)
  t.equal((await gateway.auth(token)).code, 'TOKEN_EXPIRED')
})

t.test('a cached token ends with its signing key', async (t) => {
  const gateway = await startWithIssuer(t)
  const token = await gateway.signIn('ida')
  for (let i = 0; i < 2; i++) t.equal((await gateway.auth(token)).status, 200)
  await gateway.issuer.rotate({ keepOld: false })
  t.equal((await gateway.auth(await gateway.signIn('sam'))).status, 200)
  t.equal((await gateway.auth(token)).code, 'TOKEN_INVALID')
})

t.test('without the database a cached token gets 503, and 200 again when it is back', async (t) => {
  const gateway = await startGateway(t)
  const other = await startGateway(t, {}, { env: gateway.env })
  t.equal((await gateway.auth(gateway.adminToken)).status, 200)
  const broken = new Proxy({}, { get: () => new Proxy({}, { get: () => () => Promise.reject(new Error('gone')) }) })
  const outage = t.intercept(gateway.core.database, 'read', { value: broken })
  // The other replica's write returns only when this one's lease has run out.
  await mutate(other, 'settingsReset')
  t.match(await gateway.auth(gateway.adminToken), { status: 503, code: 'UNAVAILABLE' })
  t.equal((await gateway.app.inject('/readyz')).statusCode, 503)
  outage.restore()
  t.equal((await gateway.auth(gateway.adminToken)).status, 200)
})

t.test('last-used times are written in a batch, not by the request', async (t) => {
  const gateway = await startGateway(t)
  await gateway.auth(gateway.adminToken)
  t.equal((await gateway.db.token.findFirst()).lastUsedAt, null)
  await gateway.core.usage.flush()
  t.type((await gateway.db.token.findFirst()).lastUsedAt, Date)
})
