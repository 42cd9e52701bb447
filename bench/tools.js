import { execFile, execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { tmpdir } from 'node:os'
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
const children = []
process.on('SIGINT', () => process.exit(1))
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL')
  rmSync(scratch, { recursive: true, force: true })
})

/** Prints one row of the result. `target` is the least ratio, or as `{ atMost }` the greatest. */
export function row(work, measured, ratio, target) {
  const met = target?.atMost ? ratio <= target.atMost : ratio >= target
  if (target !== undefined && !met) process.exitCode = 1
  const wanted =
    target === undefined ? '' : `${target.atMost ? `≤ ${target.atMost}` : `≥ ${target}`}: ${met ? 'met' : '**missed**'}`
  console.log(`| ${work} | ${measured} | ${ratio === undefined ? '' : ratio.toFixed(ratio < 10 ? 2 : 0)} | ${wanted} |`)
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

export const pin = (pid, cores) => execFileSync('taskset', ['-apc', cores, String(pid)])

/** Starts a server, and puts it on core 0 once it listens. */
export async function startServer(port, command, args, env = {}) {
  const options = { env: { PATH: process.env.PATH, NODE_ENV: 'production', PORT: port, ...env }, cwd: scratch }
  const child = spawn(command, args, { ...options, stdio: ['ignore', 'ignore', 'pipe'] })
  children.push(child)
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
    if (child.exitCode !== null) throw new Error(`${command} ended: ${said}`)
    await sleep(100)
  }
  pin(child.pid, '0')
  return {
    port,
    pid: child.pid,
    url: `http://127.0.0.1:${port}`,
    megabytes: () => Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1]) / 1024,
    stop: () => (child.kill(), once(child, 'exit')),
  }
}

export function httpRequest(path, header, body = undefined, type = 'application/x-www-form-urlencoded') {
  const content = body === undefined ? '' : `Content-Type: ${type}\r\nContent-Length: ${body.length}\r\n`
  return `${body === undefined ? 'GET' : 'POST'} ${path} HTTP/1.1\r\nHost: 127.0.0.1\r\n${header}\r\n${content}\r\n${body ?? ''}`
}

/** Gives a function that loads a server with these requests from core 1, and gives the rate. Each run goes on where the last ended. */
export function workload(server, requests, expected = undefined) {
  const file = `${scratch}/${crypto.randomUUID()}`
  writeFileSync(file, requests.join('\0'))
  const run = async ({ seconds = SECONDS, cores = '1' } = {}) => {
    const script = [
      '-s',
      here('load.lua'),
      server.url,
      '--',
      file,
      String(run.sent % requests.length),
      ...(expected ? [expected] : []),
    ]
    const { stdout } = await exec('taskset', [
      '-c',
      cores,
      'wrk',
      '-t1',
      '-c64',
      '--timeout',
      '30s',
      `-d${seconds}s`,
      ...script,
    ])
    const [count, microseconds, failed] = /RESULT (.*)/.exec(stdout)[1].split(' ').map(Number)
    if (failed > 0) throw new Error(`${failed} of ${count} responses failed: ${requests[0].slice(0, 40)}`)
    run.sent += count + 64
    return (count / microseconds) * 1e6
  }
  run.sent = 0
  /** Until each request was sent once. */
  run.warm = async (least = requests.length) => {
    do await run({ seconds: 1 })
    while (run.sent < least)
  }
  return run
}

/** Runs each measurement once a round, in turn, and gives the medians by name. */
export async function interleaved(measurements) {
  const results = Object.fromEntries(Object.keys(measurements).map((name) => [name, []]))
  for (let round = 1; round <= ROUNDS; round++) {
    note(`round ${round} of ${ROUNDS}`)
    for (const [name, measure] of Object.entries(measurements)) results[name].push(await measure())
  }
  return Object.fromEntries(Object.entries(results).map(([name, values]) => [name, median(values)]))
}
