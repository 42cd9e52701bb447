import t from 'tap'
import { startWithIssuer } from '../support/gateway.js'
import { cookie, sessionFor } from '../support/sessions.js'

/** A provider that confirms whoever comes back, so that only the flow around it is under test. */
function useTrustingProvider({ core }, claims = {}) {
  core.connectors.set('default', {
    kind: 'redirect',
    begin: async ({ state }) => ({ url: `https://idp.example/?state=${state}`, memo: {} }),
    finish: async () => ({
      assertion: core.verifier.read('default', { sub: '1', email: 'ida@company.example', ...claims }),
    }),
  })
}

async function begin({ app }, query = '') {
  const response = await app.inject(`/login/default${query}`)
  const state = new URL(response.headers.location).searchParams.get('state')
  return {
    url: `/callback/default?state=${state}`,
    cookies: Object.fromEntries(response.cookies.map((c) => [c.name, c.value])),
  }
}

const sessionOf = (response) => response.cookies.find(({ name }) => name === 'idgate_session')

t.test('the cookie is HttpOnly, SameSite, Secure on https, and small with many groups', async (t) => {
  const config = { provider: { groupsClaim: 'groups' }, serverConfiguration: { cookieDomain: 'company.example' } }
  const gateway = await startWithIssuer(t, config, { extraEnv: { IDGATE_PUBLIC_URL: 'https://id.company.example' } })
  useTrustingProvider(gateway, { groups: Array.from({ length: 300 }, (_, i) => `group-${i}`) })
  const response = await gateway.app.inject(await begin(gateway, '?rd=/app%3Fa%3D1'))
  t.equal(response.headers.location, 'https://id.company.example/app?a=1')
  t.match(sessionOf(response), {
    httpOnly: true,
    sameSite: 'Lax',
    secure: true,
    domain: 'company.example',
    value: /^.{47}$/,
  })
})

t.test('a flow ends only in the browser that began it, once, and in time', async (t) => {
  const gateway = await startWithIssuer(t)
  useTrustingProvider(gateway)
  const [mine, other, late] = [await begin(gateway), await begin(gateway), await begin(gateway)]
  const attempt = async (request) => Boolean(sessionOf(await gateway.app.inject(request)))
  const swapped = { [Object.keys(mine.cookies)[0]]: Object.values(other.cookies)[0] }
  t.equal(await attempt({ url: mine.url }), false)
  t.equal(await attempt({ url: mine.url, cookies: swapped }), false)
  t.equal(await attempt(mine), true)
  t.equal(await attempt(mine), false)
  gateway.clock.advance(16 * 60_000)
  t.equal(await attempt(late), false)
})

t.test("another site's request cannot use the cookie", async (t) => {
  const gateway = await startWithIssuer(t, { serverConfiguration: { corsOrigins: ['https://app.example'] } })
  const secret = await sessionFor(gateway, 'ida')
  const ask = async (headers) =>
    (await gateway.gql(undefined, '{ viewer { id } }', undefined, { ...cookie(secret), ...headers })).code
  t.equal(await ask({ origin: 'https://evil.example' }), 'FORBIDDEN')
  t.equal(await ask({ origin: 'null' }), 'FORBIDDEN')
  t.equal(await ask({ 'sec-fetch-site': 'same-site' }), 'FORBIDDEN')
  t.equal(await ask({ origin: 'https://app.example', 'sec-fetch-site': 'cross-site' }), undefined)
  t.equal(await ask({ 'sec-fetch-site': 'same-origin' }), undefined)
})

t.test('a dead cookie leaves public fields open, and says why the others are not', async (t) => {
  const gateway = await startWithIssuer(t)
  const secret = await sessionFor(gateway, 'ida')
  await gateway.admin('mutation { userFreeze(user: "ida") { user { id } } }')
  const { data, code } = await gateway.gql(undefined, '{ viewer { id } providers { id } }', undefined, cookie(secret))
  t.same([code, data.providers], ['USER_FROZEN', [{ id: 'default' }]])
})

t.test('forwarded headers count only from a trusted proxy', async (t) => {
  for (const [trustedProxies, address] of [
    [[], '127.0.0.1'],
    [['127.0.0.1'], '192.0.2.7'],
  ]) {
    const gateway = await startWithIssuer(t, { serverConfiguration: { trustedProxies } })
    useTrustingProvider(gateway)
    await gateway.app.inject({ ...(await begin(gateway)), headers: { 'x-forwarded-for': '198.51.100.1, 192.0.2.7' } })
    t.equal((await gateway.db.token.findFirst({ where: { kind: 'session' } })).address, address)
  }
})
