// npm run bench [-- PART...]. Prints a Markdown table, and fails if a target is missed; docs/performance.md has the method.
import { cpus } from 'node:os'
import { importDirectory } from './directory.js'
import { measureLimits } from './limits.js'
import { measureRequests } from './requests.js'
import { measureSize } from './size.js'
import { measureMemory, measureStorms } from './stress.js'
import { exec, note, ROUNDS, SECONDS } from './tools.js'

// Size first, while the directory holds the imported rows alone.
const PARTS = {
  size: measureSize,
  requests: measureRequests,
  storms: measureStorms,
  memory: measureMemory,
  limits: measureLimits,
}
const asked = process.argv.slice(2)

function stop(message) {
  console.error(message)
  process.exit(2)
}
if (asked.some((part) => !(part in PARTS))) stop(`The parts are ${Object.keys(PARTS).join(', ')}.`)
await exec('which', ['wrk', 'taskset', '/usr/sbin/haproxy']).catch(() =>
  stop('Install the peers first: apt-get install wrk haproxy'),
)

console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.version}; ${ROUNDS} rounds of ${SECONDS} s\n`)
console.log('| Work; compared with | Measured | Result | Target |\n| --- | --- | --- | --- |')
note('importing 50,000 users')
const directory = await importDirectory(50_000)
for (const [name, measure] of Object.entries(PARTS))
  if (asked.length === 0 || asked.includes(name)) await measure(directory)
process.exit()
