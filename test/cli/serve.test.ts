import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { request } from 'node:http'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import t from 'tap'
import { cliEnv, runCli, startServer } from '../support/cli.js'

t.test('a running server', async (t) => {
  const env = { ...(await cliEnv(t)), LOG_LEVEL: 'debug' }
  const server = await startServer(t, env)

  const made = await runCli(['token', 'create', '--user', 'admin', '--expires-in', '30d'], env)
  t.match(made.stdout, /^idg_[\w-]+\n$/, 'token create prints the token alone')
  const token = made.stdout.trim()
  t.equal((await server.auth(token)).headers.get('x-auth-request-user'), 'admin', 'the server takes it at once')
  t.equal((await server.auth(`${token}x`)).status, 401)
  await fetch(`${server.url}/healthz?access_token=${token}`)

  const second = await runCli(['serve'], { ...env, PORT: new URL(server.url).port })
  t.match(second, { status: 1, stderr: /port is in use.*set PORT/ }, 'a second server names the taken port')
  t.notMatch(second.stderr, /\n\s+at /)

  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json', expect: '100-continue' }
  const open = request(`${server.url}/graphql`, { method: 'POST', headers })
  await once(open, 'continue')
  const stopped = server.stop()
  await server.logged(/Finishing open requests/)
  server.child.kill('SIGINT')
  open.end(JSON.stringify({ query: '{ viewer { name } }' }))
  const [response] = await once(open, 'response')
  t.same(await json(response), { data: { viewer: { name: 'admin' } } }, 'an open request outlives both signals')

  const { status, stdout } = await stopped
  t.equal(status, 0)
  const lines = stdout.trim().split('\n')
  t.equal(lines.map((line) => JSON.parse(line)).at(-1).msg, 'Stopped', 'every log line is JSON')
  t.notMatch(stdout, token, 'no log line holds the token')
})

t.test('SIGINT ends it with status 0', async (t) => {
  const server = await startServer(t, await cliEnv(t))
  t.equal((await server.stop('SIGINT')).status, 0)
})

t.test('a data folder that cannot be made is named, with the remedy', async (t) => {
  const cwd = t.testdir()
  writeFileSync(join(cwd, 'file'), '')
  const result = await runCli(['serve'], { IDGATE_DATA_DIR: 'file/data', PORT: '0' }, { cwd })
  t.match(result, { status: 1, stderr: /^idgate: STORAGE_INVALID: .*file\/data.*Set IDGATE_DATA_DIR.*\n$/ })
})
