import { execFile, execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { resolve as absolute } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'

export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5)
export const SECONDS = Number(process.env.BENCH_SECONDS ?? 2)

export const exec = promisify(execFile)
export const here = (path) => fileURLToPath(new URL(path, import.meta.url))
export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)]
export const note = (text) => console.error(`… ${text}`)

export const scratch = mkdtempSync(`${tmpdir()}/idgate-bench-`)
const children = new Set()
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1))
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL')
  rmSync(scratch, { recursive: true, force: true })
})

const CACHE = absolute(process.env.BENCH_CACHE || `${scratch}/cache`)
mkdirSync(CACHE, { recursive: true })

/** The path of a file or folder in the cache, which `make` writes if it is missing. Runs may share the cache. */
export async function cached(name, make) {
  const path = `${CACHE}/${name}`
  if (existsSync(path)) return path
  note(`making ${name}`)
  const draft = `${path}.${process.pid}`
  try {
    await make(draft)
    if (!existsSync(path)) renameSync(draft, path)
  } finally {
    rmSync(draft, { recursive: true, force: true })
  }
  return path
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

export const pin = (pid, cores) => execFileSync('taskset', ['-apc', cores, String(pid)])

export const stopAll = (...servers) => Promise.all(servers.map((server) => server?.stop()))

/** Starts a server, and puts it on core 0 once it listens. */
export async function startServer(port, command, args, env = {}) {
  const options = { env: { PATH: process.env.PATH, NODE_ENV: 'production', PORT: port, ...env }, cwd: scratch }
  const child = spawn(command, args, { ...options, stdio: ['ignore', 'ignore', 'pipe'] })
  children.add(child)
  const ended = once(child, 'exit')
  let said = ''
  child.stderr.on('data', (text) => (said = (said + text).slice(-2000)))
  const isOpen = () =>
    new Promise((resolve) =>
      connect(port, '127.0.0.1')
        .on('connect', function () {
          resolve(this.destroy())
        })
        .on('error', () => resolve(false)),
    )
  while (!(await isOpen())) {
    if (child.exitCode !== null || child.signalCode) throw new Error(`${command} ended: ${said}`)
    await sleep(100)
  }
  pin(child.pid, '0')
  return {
    port,
    pid: child.pid,
    url: `http://127.0.0.1:${port}`,
    megabytes: (field = 'VmRSS') =>
      Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1]) / 1024,
    cpuSeconds() {
      const [user, system] = readFileSync(`/proc/${child.pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11)
      return (Number(user) + Number(system)) / 100
    },
    stop: () => (child.kill(), ended),
  }
}
