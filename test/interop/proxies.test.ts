import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { createServer, get } from 'node:http'
import { text } from 'node:stream/consumers'
import { promisify } from 'node:util'
import t from 'tap'
import { startScoped } from '../support/scoped.js'
import { cookie } from '../support/sessions.js'
import { freePort } from './support/ports.js'
import { scratchFolder, startProcess } from './support/process.js'

const manual = readFileSync(new URL('../../docs/proxies.md', import.meta.url), 'utf8')
const exec = promisify(execFile)

const PROXIES = {
  nginx(t, port, config, folder) {
    const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${folder};`)
    const main = `daemon off; master_process off; pid ${folder}/pid; events {} http { access_log off; ${temporary.join(' ')}`
    writeFileSync(`${folder}/config`, `${main}\n${config.replace('listen ', 'listen 127.0.0.1:')} }`)
    return startProcess(t, port, '/usr/sbin/nginx', ['-e', 'stderr', '-c', `${folder}/config`])
  },
  caddy(t, port, config, folder) {
    writeFileSync(`${folder}/config`, `{\nadmin off\ndefault_bind 127.0.0.1\n}\n${config}`)
    const env = { HOME: folder, XDG_DATA_HOME: folder, XDG_CONFIG_HOME: folder }
    return startProcess(t, port, 'caddy', ['run', '--adapter', 'caddyfile', '--config', `${folder}/config`], env)
  },
}

/** The proxy of the manual before a backend that is both an echo of its headers and an empty git repository. */
async function guard(t, name, demands = '') {
  const port = await freePort()
  const gateway = await startScoped(t, {
    authorizerConfiguration: { quotaDefaults: [{ name: 'rate:app', amount: 20 }], rateWindowSeconds: 3600 },
    serverConfiguration: { trustedProxies: ['127.0.0.1'], allowedRedirectHosts: [`127.0.0.1:${port}`] },
  })
  const idgate = new URL(await gateway.app.listen({ host: '127.0.0.1', port: 0 }))
  const backend = createServer(({ url, headers }, response) => {
    if (url.includes('/info/refs')) response.end(`${'1'.repeat(40)}\trefs/heads/${headers['x-auth-request-user']}\n`)
    else response.end(url.endsWith('/HEAD') ? 'ref: refs/heads/none\n' : JSON.stringify(headers))
  }).listen(0, '127.0.0.1')
  await once(backend, 'listening')
  t.teardown(() => backend.close())
  const ports = { 8080: port, 4000: idgate.port, 3000: backend.address().port }
  const written = new RegExp(`\`\`\`${name}\n([^]*?)\`\`\``).exec(manual)[1]
  const config = written
    .replace(/\b(8080|4000|3000)\b/g, (number) => ports[number])
    .replace('scope=read', `scope=read${demands}`)
  await PROXIES[name](t, port, config, scratchFolder())
  const url = `http://127.0.0.1:${port}`
  async function ask(headers, path = '/') {
    const [response] = await once(get(url + path, { headers, agent: false }), 'response')
    const body = await text(response)
    return {
      status: response.statusCode,
      headers: response.headers,
      seen: response.statusCode === 200 && JSON.parse(body),
    }
  }
  return { gateway, url, ask }
}

const bearer = (token) => ({ authorization: `Bearer ${token}` })

for (const name of Object.keys(PROXIES)) {
  t.test(`${name}, as the manual has it`, async (t) => {
    const { gateway, url, ask } = await guard(t, name)
    const names = [
      'user',
      'user-id',
      'email',
      'name',
      'groups',
      'groups-truncated',
      'impersonator',
      'impersonator-id',
      'token',
    ]
    const forged = Object.fromEntries(names.map((each) => [`x-auth-request-${each}`, 'forged']))
    forged.x_auth_request_user_id = 'forged'
    const { seen } = await ask({ ...forged, ...bearer(gateway.jwt), ...cookie(gateway.session) }, '/?scope=x&unknown=1')
    t.match(seen, { 'x-auth-request-user': 'ida', 'x-auth-request-groups': 'everyone,staff', cookie: /^other=1$/ })
    t.notMatch(
      JSON.stringify(seen),
      /forged|idg_|eyJ|reverse_proxy/,
      'no header of the client and no credential gets through',
    )
    t.equal(
      (await ask({ ...cookie(gateway.session), authorization: 'Key of-the-backend' })).seen.authorization,
      'Key of-the-backend',
    )

    const dropping = await ask({ ...bearer(gateway.jwt), connection: 'X-Auth-Request-Groups' })
    t.ok(dropping.status === 400 || dropping.seen['x-auth-request-groups'], 'nor can a client have one dropped')
    t.match((await ask(bearer(gateway.jwt))).headers, { 'x-ratelimit-limit': '20' })

    t.match(await ask(forged), { status: 401, headers: { 'www-authenticate': /^Bearer realm="idgate"$/ } })
    t.match(await ask(bearer(await gateway.signIn('sam')), '/?satisfy=any'), {
      status: 403,
      headers: { 'www-authenticate': /insufficient_scope/ },
    })
    const { status, headers } = await ask({ accept: 'text/html' }, '/a%20b?c=1&d=2')
    t.same([status, new URL(headers.location).searchParams.get('rd')], [302, `${url}/a%20b?c=1&d=2`])

    for (let i = 0; i < 20; i++) await ask(bearer(gateway.jwt))
    t.match(await ask(bearer(gateway.jwt)), {
      status: 429,
      headers: { 'retry-after': /^\d+$/, 'x-ratelimit-limit': '20' },
    })
    await gateway.app.close()
    t.ok((await ask(bearer(gateway.session))).status >= 500, 'closed without idgate')
  })

  t.test(`curl and git get through ${name} with Basic, and the backend gets a delegated token`, async (t) => {
    const { gateway, url } = await guard(t, name, '&auth_type=basic&delegate_to=app&delegate_scope=read')
    const { secret } = await gateway.create(gateway.session, ['read'])
    const env = { PATH: process.env.PATH, HOME: scratchFolder(), GIT_TERMINAL_PROMPT: '0' }
    const git = (pair) => exec('git', ['ls-remote', `${url.replace('//', `//${pair}@`)}/repo.git`], { env })
    for (const pair of [`${secret}:x-oauth-basic`, `x-oauth-basic:${secret}`, `ida:${secret}`]) {
      const seen = JSON.parse((await exec('curl', ['-fsS', '--anyauth', '-u', pair, url], { env })).stdout)
      t.same([seen.authorization, await gateway.status(seen['x-auth-request-token'], '?scope=read')], [undefined, 200])
      t.match((await git(pair)).stdout, /refs\/heads\/ida/)
    }
    await t.rejects(git(`${secret}:${gateway.session}`), /Authentication failed/)
  })
}
