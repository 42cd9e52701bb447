import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import t from 'tap'
import { freePort } from './support/ports.js'

// Each install may compile SQLite.
const timeout = 1_800_000
t.setTimeout(timeout)

const root = fileURLToPath(new URL('../..', import.meta.url))
const scratch = mkdtempSync(join(tmpdir(), 'idgate-package-'))
t.teardown(() => rmSync(scratch, { recursive: true, force: true }))

// A user's shell has nothing of tap, of this checkout's npm run, or of our configuration.
const INHERITED = /^(_?TAP|NODE_OPTIONS|IDGATE_|DATABASE_URL|npm_(package|lifecycle|command|config_local_prefix))/
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !INHERITED.test(name)))

async function run(cwd, command, ...args) {
  return (await promisify(execFile)(command, args, { cwd, env, maxBuffer: 2 ** 26 })).stdout
}

async function installAndServe(t, name, spec) {
  const app = join(scratch, name)
  mkdirSync(app)
  writeFileSync(join(app, 'package.json'), '{ "private": true }')
  await run(app, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', spec)

  const exported = `console.log(Object.values(await import('idgate')).some((value) => typeof value === 'function'))`
  t.match(await run(app, process.execPath, '--input-type=module', '-e', exported), /true/, 'the package imports')

  const port = await freePort()
  const server = spawn(join(app, 'node_modules/.bin/idgate'), ['serve'], {
    cwd: app,
    env: { ...env, HOST: '127.0.0.1', PORT: String(port) },
    stdio: ['ignore', 'ignore', 'inherit'],
  })
  const exited = once(server, 'exit')
  t.teardown(() => server.kill('SIGKILL'))
  let response
  for (let tries = 0; !response && server.exitCode === null && tries < 600; tries++) {
    response = await fetch(`http://127.0.0.1:${port}/healthz`).catch(() => sleep(100))
  }
  t.equal(response?.status, 200, '/healthz answers')
  await response?.text()
  server.kill('SIGTERM')
  t.same(await exited, [0, null], 'SIGTERM ends it cleanly')
}

t.test('installed from npm pack, it serves', { timeout }, async (t) => {
  await run(root, 'npm', 'pack', '--pack-destination', scratch)
  const tarball = readdirSync(scratch).find((file) => file.endsWith('.tgz'))
  await installAndServe(t, 'from-pack', join(scratch, tarball))
})

t.test('installed from a git URL, it serves', { timeout }, async (t) => {
  // A repository of the working tree, so that uncommitted changes are tested too.
  const repository = join(scratch, 'idgate')
  const files = await run(root, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')
  for (const file of files.split('\0')) {
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(repository, file))
  }
  await run(repository, 'git', 'init')
  await run(repository, 'git', 'add', '.')
  await run(repository, 'git', '-c', 'user.name=Test', '-c', 'user.email=test@a.example', 'commit', '-m', 'Snapshot')
  await installAndServe(t, 'from-git', `git+${pathToFileURL(repository).href}`)
})
