import { createServer } from 'node:net'
import { once } from 'node:events'
import t from 'tap'
import { beginFlow, endFlow, flowOf, viewerOf } from '../../support/flow.js'
import { startGateway } from '../../support/gateway.js'
import { startIssuer } from '../../support/issuer.js'
import { startOidcProvider } from '../../support/oidc-provider.js'
import { logIn, PASSWORD } from '../../support/passwords.js'
import { must, run } from '../../support/people.js'

const HOME = 'http://127.0.0.1:4000'
const client = {
  client_id: 'app',
  client_secret: 'test-secret',
  redirect_uris: [`${HOME}/callback/corp`],
  post_logout_redirect_uris: [`${HOME}/logout/done`],
  backchannel_logout_uri: `${HOME}/backchannel-logout/corp`,
  backchannel_logout_session_required: true,
}
const accounts = { ida: { email: 'ida@company.example', email_verified: true, name: 'Ida Berg' } }
const FORM = { 'content-type': 'application/x-www-form-urlencoded' }

/** The provider keeps the email at userinfo. `rig.tamper` may change the JSON of its answers. */
async function start(t) {
  const rig = { tamper: (_, body) => body }
  // Its own requests are logout tokens, which are handed to the gateway without a network.
  const deliver = async (url, { body }) => {
    rig.logoutToken = String(body)
    const { statusCode } = await rig.gateway.app.inject({
      method: 'POST',
      url: new URL(url).pathname,
      payload: String(body),
      headers: FORM,
    })
    return new Response(null, { status: statusCode })
  }
  const configuration = {
    conformIdTokenClaims: true,
    features: { backchannelLogout: { enabled: true } },
    fetch: deliver,
  }
  rig.op = await startOidcProvider(t, { clients: [client], accounts, configuration })
  const corp = {
    id: 'corp',
    ...rig.op.config,
    enableSelfSignup: true,
    oidcConfiguration: { secret: client.client_secret, clientAuthenticationMethod: 'client_secret_basic' },
  }
  rig.config = { authenticationConfiguration: { provider: 'basic' }, providers: [corp] }
  async function through(url, options) {
    const response = await fetch(url, options)
    return Response.json(rig.tamper(new URL(url).pathname, await response.json()), { status: response.status })
  }
  rig.gateway = await startGateway(t, rig.config, { world: { fetch: through } })
  rig.signIn = async (edit = (url) => url, editBack = (url) => url) => {
    const flow = await beginFlow(rig.gateway, 'corp')
    return endFlow(rig.gateway, flow, editBack(String(await rig.op.authorize(edit(flow.url), 'ida'))))
  }
  return rig
}

t.test('two tabs sign in at once, one finishing on another replica, with the email from userinfo', async (t) => {
  const { op, gateway, config } = await start(t)
  const replica = await startGateway(t, config, { env: gateway.env })
  const tabs = [await beginFlow(gateway, 'corp', '?rd=/one'), await beginFlow(gateway, 'corp', '?rd=/two')]
  t.match(Object.fromEntries(new URL(tabs[0].url).searchParams), {
    code_challenge_method: 'S256',
    nonce: /.{20}/,
    state: /.{20}/,
  })
  const jar = { cookie: tabs.map(({ cookie }) => cookie).join('; ') }
  const results = await Promise.all(
    [gateway, replica].map(async (each, i) => endFlow(each, jar, await op.authorize(tabs[i].url, 'ida'))),
  )
  t.same(
    results.map(({ location }) => location),
    [`${HOME}/one`, `${HOME}/two`],
  )
  const [one, two] = await Promise.all(results.map(({ secret }) => viewerOf(gateway, secret)))
  t.match(one, {
    id: two.id,
    email: 'ida@company.example',
    displayName: 'Ida Berg',
    identities: [{ provider: 'corp', subject: 'ida' }],
  })
})

t.test('each check refuses', async (t) => {
  const rig = await start(t)
  const swap = (name, value) => (url) => url.replace(new RegExp(`([?&]${name}=)[^&]+`), `$1${value}`)
  t.equal((await rig.signIn(swap('state', 'other'))).code, 'SIGN_IN_EXPIRED')
  t.equal((await rig.signIn(swap('nonce', 'other'))).code, 'SIGN_IN_FAILED')
  t.equal((await rig.signIn(swap('code_challenge', 'x'.repeat(43)))).code, 'SIGN_IN_FAILED')
  t.equal((await rig.signIn(undefined, swap('iss', 'https://other.example'))).code, 'SIGN_IN_FAILED')
  t.equal(
    (await rig.signIn(undefined, (url) => url.replace(/code=[^&]+/, 'error=access_denied'))).code,
    'SIGN_IN_FAILED',
  )
  rig.tamper = (path, body) => (path === '/me' ? { ...body, sub: 'sam' } : body)
  t.equal((await rig.signIn()).code, 'SIGN_IN_FAILED', "userinfo's sub")
  rig.tamper = (path, body) =>
    path === '/token' ? { ...body, id_token: `${body.id_token.slice(0, -8)}AAAAAAAA` } : body
  t.equal((await rig.signIn()).code, 'SIGN_IN_FAILED', 'signature')
  rig.tamper = (path, body) => (path === '/me' ? { ...body, email_verified: false } : body)
  t.equal((await rig.signIn()).code, 'EMAIL_NOT_VERIFIED')
  t.equal(await rig.gateway.db.identity.count(), 0)
})

t.test('logout goes on to the provider, and comes back to rd', async (t) => {
  const { gateway, signIn } = await start(t)
  const { url } = (await run(gateway, (await signIn()).secret, 'sessionEnd(rd: "/bye")', 'url')).result
  t.equal((await fetch(url)).status, 200)
  const back = await gateway.app.inject(`/logout/done?state=${new URL(url).searchParams.get('state')}`)
  t.equal(back.headers.location, `${HOME}/bye`)
})

t.test("the provider's back-channel logout ends its session, or all of a subject, and only once", async (t) => {
  const rig = await start(t)
  const { gateway, op } = rig
  const sids = []
  op.provider.on('grant.success', (context) => sids.push(context.oidc.entities.AuthorizationCode.sid))
  const [first, second] = [(await rig.signIn()).secret, (await rig.signIn()).secret]
  const statuses = (...secrets) => Promise.all(secrets.map(async (secret) => (await gateway.auth(secret)).status))
  const post = async (payload) =>
    (await gateway.app.inject({ method: 'POST', url: '/backchannel-logout/corp', payload, headers: FORM })).statusCode
  t.equal(await post(`logout_token=${(await op.signIn('ida')).id_token}`), 400)
  const registered = await op.provider.Client.find('app')
  await registered.backchannelLogout('ida', sids[0])
  t.same(await statuses(first, second), [401, 200])
  await registered.backchannelLogout('ida', undefined)
  const later = (await rig.signIn()).secret
  t.same([await post(rig.logoutToken), ...(await statuses(second, later))], [200, 401, 200])
})

t.test('a signed-in user links the provider, whatever its email; nobody else can finish that', async (t) => {
  const { gateway, op } = await start(t)
  await must(gateway, 'userCreate(input: {email: "berg@home.example"})')
  await must(gateway, `userSetPassword(user: "berg", password: "${PASSWORD}")`)
  const { secret } = await logIn(gateway, 'berg')
  const response = await run(gateway, secret, 'identityLinkBegin(provider: "corp")', 'url')
  const flow = flowOf(response, response.result.url)
  const back = await op.authorize(flow.url, 'ida')
  t.equal((await endFlow(gateway, flow, back)).code, 'SIGN_IN_EXPIRED')
  await endFlow(gateway, { cookie: `${flow.cookie}; idgate_session=${secret}` }, back)
  t.match(await viewerOf(gateway, secret), {
    email: 'berg@home.example',
    identities: [{ provider: 'basic' }, { provider: 'corp' }],
  })
  gateway.clock.advance(11 * 60_000)
  t.equal((await run(gateway, secret, 'identityLinkBegin(provider: "corp")')).code, 'RECENT_SIGN_IN_REQUIRED')
})

t.test("Entra's shared endpoint signs in an allowed tenant, and no other", async (t) => {
  const issuer = await startIssuer(t)
  const [allowed, other] = [crypto.randomUUID(), crypto.randomUUID()]
  const { jwks_uri } = await (await fetch(`${issuer.url}/.well-known/openid-configuration`)).json()
  const document = {
    issuer: `${issuer.url}/{tenantid}/v2.0`,
    jwks_uri,
    authorization_endpoint: `${issuer.url}/authorize`,
    token_endpoint: `${issuer.url}/token`,
  }
  let id_token
  const answer = async (url, options) =>
    url === jwks_uri
      ? fetch(url, options)
      : Response.json(url.endsWith('/token') ? { id_token, access_token: 'a', token_type: 'Bearer' } : document)
  const provider = {
    provider: 'azure',
    authority: `${issuer.url}/organizations/v2.0`,
    clientId: 'app',
    allowedTenants: [allowed],
    enableSelfSignup: true,
  }
  const gateway = await startGateway(t, { authenticationConfiguration: provider }, { world: { fetch: answer } })
  for (const [tid, code] of [
    [allowed, undefined],
    [other, 'SIGN_IN_FAILED'],
  ]) {
    const flow = await beginFlow(gateway, 'default')
    const { nonce, state } = Object.fromEntries(new URL(flow.url).searchParams)
    id_token = await issuer.sign({
      iss: `${issuer.url}/${tid}/v2.0`,
      tid,
      oid: '1',
      sub: 's',
      nonce,
      email: 'ida@company.example',
      xms_edov: true,
    })
    t.match(await endFlow(gateway, flow, `${HOME}/callback/default?code=c&state=${state}`), {
      code,
      status: code ? 401 : 302,
    })
  }
})

t.test('a provider that drops connections is a 503', async (t) => {
  const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1')
  await once(server, 'listening')
  t.teardown(() => server.close())
  const gateway = await startGateway(t, {
    authenticationConfiguration: {
      provider: 'oidc',
      authority: `http://127.0.0.1:${server.address().port}`,
      clientId: 'app',
    },
  })
  t.equal((await beginFlow(gateway, 'default')).status, 503)
})
