import { readFileSync, writeFileSync } from 'node:fs'
import { CREDENTIALS, ISSUER, jwtOf, PUBLIC_KEY, sample, startIdgate, storeTokens } from './directory.js'
import { freePort, here, httpRequest, interleaved, note, row, scratch, startServer, workload } from './tools.js'

/** More than the cache of credentials holds, so that one has always left it before it comes round again. */
const UNSEEN = 40_000

export const bearer = (token) => `Authorization: Bearer ${token}`
export const perSecond = (...rates) =>
  `${rates.map((rate) => Math.round(rate).toLocaleString('en')).join(' against ')} /s`

async function startPeer(name) {
  const OUT = `${scratch}/${name}.json`
  const server = await startServer(await freePort(), process.execPath, [here('peer.js'), name], {
    OUT,
    COUNT: CREDENTIALS,
    PUBLIC_KEY,
  })
  return { ...server, credentials: () => JSON.parse(readFileSync(OUT, 'utf8')) }
}

async function startHaproxy() {
  const port = await freePort()
  const config = `global\n nbthread 1\n maxconn 200\ndefaults\n mode http\n timeout client 30s\nfrontend auth\n bind 127.0.0.1:${port}
 http-request set-var(txn.now) date()
 http-request deny unless { http_auth_bearer,jwt_verify(RS256,"${PUBLIC_KEY}") 1 }
 http-request deny unless { http_auth_bearer,jwt_payload_query('$.iss') -m str ${ISSUER} }
 http-request deny if { http_auth_bearer,jwt_payload_query('$.exp','int'),sub(txn.now) -m int lt 0 }
 http-request return status 200\n`
  writeFileSync(`${scratch}/haproxy.cfg`, config)
  return startServer(port, '/usr/sbin/haproxy', ['-db', '-f', `${scratch}/haproxy.cfg`])
}

export async function measureRequests(directory) {
  note('making credentials')
  const users = sample(directory)
  const [jwts, tokens, sessions] = [
    users.map((user) => jwtOf(user)),
    storeTokens(directory, 'personal'),
    storeTokens(directory, 'session'),
  ]
  const unseen = Array.from({ length: UNSEEN }, (_, i) => jwtOf(users[i % CREDENTIALS]))
  // The never-seen tokens get a process of their own, where they cannot push the repeated ones out of the cache.
  const [idgate, second] = [await startIdgate(directory), await startIdgate(directory)]
  const [fastify, provider, better, haproxy] = [
    await startPeer('fastify'),
    await startPeer('oidc-provider'),
    await startPeer('better-auth'),
    await startHaproxy(),
  ]
  const get = (server, path, list) =>
    workload(
      server,
      list.map((token) => httpRequest(path, bearer(token))),
    )
  const viewer = JSON.stringify({ query: '{ viewer { id name email } }' })
  const loads = {
    empty: get(fastify, '/empty', jwts),
    jwt: get(idgate, '/auth', jwts),
    token: get(idgate, '/auth', tokens),
    cookie: workload(
      idgate,
      sessions.map((secret) => httpRequest('/auth', `Cookie: idgate_session=${secret}`)),
    ),
    viewer: workload(
      idgate,
      jwts.map((token) => httpRequest('/graphql', bearer(token), viewer, 'application/json')),
      '@company.example',
    ),
    haproxy: get(haproxy, '/', jwts),
    better: workload(
      better,
      better.credentials().map((cookie) => httpRequest('/api/auth/get-session', `Cookie: ${cookie}`)),
      '@company.example',
    ),
    signature: get(fastify, '/signature', unseen),
    unseen: get(second, '/auth', unseen),
    introspect: workload(
      idgate,
      tokens.map((token) => httpRequest('/introspect', bearer(directory.admin), `token=${token}`)),
      '"active":true',
    ),
    provider: workload(
      provider,
      provider
        .credentials()
        .map((token) =>
          httpRequest('/token/introspection', `Authorization: Basic ${btoa('app:secret')}`, `token=${token}`),
        ),
      '"active":true',
    ),
  }
  note('warming up')
  for (const load of Object.values(loads)) await load.warm(3 * CREDENTIALS)
  const rates = await interleaved(loads)
  const compare = (work, ours, theirs, target) =>
    row(work, perSecond(rates[ours], rates[theirs]), rates[ours] / rates[theirs], target)
  for (const [name, what] of [
    ['jwt', 'JWT'],
    ['token', 'token'],
    ['cookie', 'cookie'],
  ])
    compare(`\`/auth\`, a repeated ${what}; an empty Fastify route`, name, 'empty', 0.75)
  compare("`/auth`, a repeated cookie; Better Auth's get-session", 'cookie', 'better', 25)
  compare("`/auth`, a repeated JWT; HAProxy's `jwt_verify`", 'jwt', 'haproxy', 1)
  compare('`/auth`, a never-seen JWT of a known user; its signature check alone', 'unseen', 'signature', 0.5)
  compare("`/introspect`; oidc-provider's", 'introspect', 'provider', 2.5)
  compare('`viewer { id name email }`; the empty route', 'viewer', 'empty', 0.4)

  const strangers = Array.from({ length: directory.users / 2 }, (_, i) => i).filter(
    (i) => i % (directory.users / CREDENTIALS) !== 0,
  )
  const cold = get(
    second,
    '/auth',
    strangers.map((user) => jwtOf(user)),
  )
  await cold({ seconds: 1 })
  const coldRate = await cold({ seconds: 2 })
  if (cold.sent > strangers.length) throw new Error('The users ran out, so some were seen twice')
  row(
    '`/auth`, the first JWT of a user since the process started; the signature check',
    perSecond(coldRate, rates.signature),
    coldRate / rates.signature,
  )
  await Promise.all([idgate, second, fastify, provider, better, haproxy].map((server) => server.stop()))
}
