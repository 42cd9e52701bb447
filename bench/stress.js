import { once } from 'node:events'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { CREDENTIALS, jwtOf, nameOf, sample, startIdgate } from './directory.js'
import { bearer, perSecond } from './requests.js'
import { httpRequest, interleaved, note, pin, row, SECONDS, workload } from './tools.js'

const CLIENTS = 8

export async function warmAuth(server, directory) {
  const load = workload(
    server,
    sample(directory).map((user) => httpRequest('/auth', bearer(jwtOf(user)))),
  )
  await load.warm(3 * CREDENTIALS)
  return load
}

export async function measureStorms(directory) {
  const idgate = await startIdgate(directory)
  const load = await warmAuth(idgate, directory)
  pin(idgate.pid, '0,1')
  for (let i = 0; i < CLIENTS; i++)
    await idgate.graphql(
      `mutation { userSetPassword(user: "${nameOf(i + 1)}", password: "a long password") { userErrors { code } } }`,
    )
  const done = { passwords: [], writes: [] }
  let serial = 0
  const during = (name, send) => async () => {
    let [storming, count] = [true, 0]
    const clients = Array.from({ length: CLIENTS }, async (_, client) => {
      for (; storming; count++) await send(client)
    })
    const rate = await load({ cores: '0,1' })
    done[name].push(count / SECONDS)
    storming = false
    await Promise.all(clients)
    return rate
  }
  const rates = await interleaved({
    calm: () => load({ cores: '0,1' }),
    passwords: during('passwords', (client) =>
      idgate.graphql(
        `mutation { sessionCreate(input: {username: "${nameOf(client + 1)}", password: "a long password"}) { userErrors { code } } }`,
        null,
      ),
    ),
    writes: during('writes', () =>
      idgate.graphql(
        `mutation { userUpdate(user: "${nameOf(++serial)}", input: {displayName: "Renamed"}) { userErrors { code } } }`,
      ),
    ),
  })
  for (const [name, what] of [
    ['passwords', 'password sign-ins'],
    ['writes', 'admin writes'],
  ]) {
    row(
      `\`/auth\` during ${what} (at least ${Math.min(...done[name])} /s); without`,
      perSecond(rates[name], rates.calm),
      rates[name] / rates.calm,
      0.5,
    )
  }
  await idgate.stop()
}

/** wrk would have to hold them all, so these are signed as they are sent. */
export async function measureMemory(directory) {
  const idgate = await startIdgate(directory)
  await sleep(2000)
  row('Memory when idle, MB', '', idgate.megabytes(), { atMost: 200 })
  const users = sample(directory)
  const batchOf = (start) =>
    Array.from({ length: 100 }, (_, i) =>
      httpRequest('/auth', bearer(jwtOf(users[(start + i) % CREDENTIALS], 'EdDSA'))),
    ).join('')
  const socket = connect(idgate.port, '127.0.0.1').setEncoding('latin1')
  let [answered, rest] = [0, '']
  socket.on('data', (text) => {
    const responses = (rest + text).split('\r\n\r\n')
    rest = responses.pop()
    if (!responses.every((head) => head.startsWith('HTTP/1.1 200'))) throw new Error('A response failed')
    answered += responses.length
  })
  const levels = []
  for (let sent = 0; sent < 1_000_000; sent += 100) {
    socket.write(batchOf(sent))
    while (answered < sent - 100) await once(socket, 'data')
    if ((sent + 100) % 250_000 > 0) continue
    levels.push(idgate.megabytes())
    note(`${sent + 100} credentials`)
  }
  socket.destroy()
  row(
    'Memory after a million distinct JWTs, MB',
    `${levels.map(Math.round).join(', ')} after each quarter`,
    levels.at(-1),
    { atMost: 400 },
  )
  row('That memory; the same after half of them', '', levels.at(-1) / levels[1], { atMost: 1.1 })
  await idgate.stop()
}
