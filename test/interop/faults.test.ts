import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { openSync, readFileSync } from 'node:fs'
import { createServer } from 'node:net'
import t from 'tap'
import { cliEnv, COMMAND, runCli, startServer } from '../support/cli.js'
import { databaseEnv } from '../support/database.js'
import { startWithIssuer } from '../support/gateway.js'
import { startIssuer } from '../support/issuer.js'
import { logIn, PASSWORD } from '../support/passwords.js'
import { must, run } from '../support/people.js'
import { startSmtp } from '../support/smtp.js'
import { freePort } from './support/ports.js'
import { startPostgres } from './support/postgres.js'
import { eventually } from './support/process.js'
import { mutate, startRelay, statusOf } from './support/replicas.js'

const adminOf = async (env) => (await runCli(['token', 'create', '--user', 'admin'], env)).stdout.trim()
const create = (server, admin, name) => mutate(server, admin, `userCreate(input: {email: "${name}@company.example"})`)
const reaches = (server, token, status) =>
  eventually(async () => (await statusOf(server, token)) === status, `status ${status}`)

t.test('while PostgreSQL is down all is 503, and it recovers by itself', async (t) => {
  const postgres = await startPostgres()
  const env = await databaseEnv(t, postgres.url)
  const admin = await adminOf(env)
  const server = await startServer(t, env)
  t.teardown(() => postgres.close())
  t.equal(await statusOf(server, admin), 200)
  await postgres.stop()
  await reaches(server, admin, 503)
  t.same(
    [
      await statusOf(server, 'idg_unknown'),
      (await fetch(`${server.url}/readyz`)).status,
      (await fetch(`${server.url}/healthz`)).status,
    ],
    [503, 503, 200],
  )
  await t.rejects(create(server, admin, 'ida'), /UNAVAILABLE/)
  await postgres.restart()
  await reaches(server, admin, 200)
  await t.resolves(create(server, admin, 'ida'))
})

t.test('while PostgreSQL hangs all is 503 too, also for a cached token', async (t) => {
  const env = await databaseEnv(t, process.env.INTEROP_DATABASE_URL)
  const admin = await adminOf(env)
  const url = new URL(env.DATABASE_URL)
  const relay = await startRelay(t, url.port)
  const server = await startServer(t, { ...env, DATABASE_URL: Object.assign(url, { port: relay.port }).href })
  t.equal(await statusOf(server, admin), 200)
  relay.cut(true)
  await t.resolves(reaches(server, admin, 503))
  relay.cut(false)
  await t.resolves(reaches(server, admin, 200))
})

t.test(
  'when no more can be written, writes get a 503 and verification goes on, until there is room again',
  async (t) => {
    const env = await cliEnv(t)
    const admin = await adminOf(env)
    const server = await startServer(t, env)
    await create(server, admin, 'before')
    // A limit on file size fails writes as a full disk does, and needs no file system of its own.
    const limit = (bytes) => execFileSync('prlimit', ['--pid', String(server.child.pid), `--fsize=${bytes}:unlimited`])
    limit(1)
    for (let i = 0; i < 3; i++) await t.rejects(create(server, admin, 'during'), /UNAVAILABLE/)
    t.same([await statusOf(server, admin), await statusOf(server, 'idg_unknown')], [200, 401])
    limit('unlimited')
    await t.resolves(create(server, admin, 'during'))
  },
)

t.test('a log that cannot be written neither ends the server nor holds up its exit', async (t) => {
  const env = { ...(await cliEnv(t)), PORT: await freePort() }
  const variables = Object.entries(env).map((pair) => pair.join('='))
  const file = openSync(`${env.IDGATE_DATA_DIR}/log`, 'w')
  const child = spawn('env', ['-i', ...variables, ...COMMAND, 'serve'], {
    cwd: env.IDGATE_DATA_DIR,
    stdio: ['ignore', file, 'ignore'],
  })
  t.teardown(() => child.kill('SIGKILL'))
  const server = { url: `http://127.0.0.1:${env.PORT}` }
  await eventually(() => statusOf(server, 'idg_unknown').catch(() => false), 'the server')
  execFileSync('prlimit', ['--pid', String(child.pid), '--fsize=1:unlimited'])
  for (let i = 0; i < 3; i++) t.equal(await statusOf(server, 'idg_unknown'), 401)
  child.kill()
  t.same(await once(child, 'exit'), [0, null])
})

t.test('a provider that hangs is a 503 for its own tokens alone, until it answers again', async (t) => {
  const slow = await startIssuer(t)
  const relay = await startRelay(t, new URL(slow.url).port)
  const { jwks_uri: keys } = await (await fetch(`${slow.url}/.well-known/openid-configuration`)).json()
  const publicKeyUrls = [Object.assign(new URL(keys), { port: relay.port }).href]
  const gateway = await startWithIssuer(t, {
    providers: [{ id: 'slow', ...slow.config, publicKeyUrls, enableSelfSignup: true }],
  })
  const token = await slow.sign({ sub: '1', email: 'kim@company.example' })
  relay.cut(true)
  const hanging = gateway.auth(token)
  t.equal((await Promise.race([hanging, gateway.auth(await gateway.signIn('ida'))])).status, 200)
  t.match(await hanging, { status: 503, code: 'UNAVAILABLE' })
  relay.cut(false)
  gateway.clock.advance(30_000)
  t.equal((await gateway.auth(token)).status, 200)
})

t.test('a mail server that hangs fails what must be mailed, and nothing else', async (t) => {
  const smtp = await startSmtp(t)
  const relay = await startRelay(t, new URL(smtp.env.SMTP_URL).port)
  const gateway = await startWithIssuer(
    t,
    { providers: [{ id: 'basic', provider: 'basic' }] },
    { extraEnv: { SMTP_URL: `smtp://127.0.0.1:${relay.port}` } },
  )
  relay.cut(true)
  const invited = must(gateway, 'userInvite(input: {email: "sam@company.example"})', 'url')
  await must(gateway, 'userCreate(input: {email: "ida@company.example"})')
  await must(gateway, `userSetPassword(user: "ida", password: "${PASSWORD}")`)
  const { secret } = await logIn(gateway, 'ida')
  const ask = () => run(gateway, secret, 'emailChangeRequest(email: "berg@company.example")')
  t.match(await ask(), { status: 503, code: 'UNAVAILABLE' })
  t.match((await invited).url, /\/reset\?secret=/)
  relay.cut(false)
  t.equal((await ask()).code, undefined)
  await t.resolves(
    eventually(() => smtp.mails.some(({ subject }) => subject === 'A way to sign in was added'), 'the notification'),
  )
})

t.test('workers share a port, keep the promise of revocation, and are replaced', async (t) => {
  const env = await cliEnv(t)
  const [admin, doomed] = [await adminOf(env), await adminOf(env)]
  const server = await startServer(t, env, ['--workers', '2'])
  const workers = () =>
    readFileSync(`/proc/${server.child.pid}/task/${server.child.pid}/children`, 'utf8').trim().split(' ').map(Number)
  const all = async (token) => [
    ...new Set(await Promise.all(Array.from({ length: 20 }, () => statusOf(server, token)))),
  ]
  const [, victim] = await server.logged(/listening on[^]*"pid":(\d+)[^\n]*listening on/)
  t.ok(workers().includes(Number(victim)))
  t.same(await all(doomed), [200])
  await runCli(['token', 'revoke', doomed], env)
  t.same(await all(doomed), [401])
  process.kill(Number(victim), 'SIGKILL')
  await server.logged(/(listening on[^]*){3}/)
  t.same(await all(admin), [200])
  const { status, stderr } = await server.stop()
  t.same([status, stderr.match(/secret=/g).length], [0, 1])

  const taken = createServer().listen(0, '127.0.0.1')
  await once(taken, 'listening')
  t.teardown(() => taken.close())
  t.match(await runCli(['serve', '--workers', '2'], { ...env, PORT: String(taken.address().port) }), {
    status: 1,
    stderr: /port is in use/,
  })
})
