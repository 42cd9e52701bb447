import { once } from 'node:events'
import { connect, createServer } from 'node:net'

/** Calls a running server's API. Throws unless the mutation or query succeeded. */
export async function call({ url }, token, query) {
  const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) }
  const text = await (
    await fetch(`${url}/graphql`, { method: 'POST', headers, body: JSON.stringify({ query }) })
  ).text()
  if (/"errors"|"userErrors":\[\{/.test(text)) throw new Error(text)
  return Object.values(JSON.parse(text).data)[0]
}

export const mutate = (server, token, mutation, fields = '') =>
  call(server, token, `mutation { ${mutation} { ${fields} userErrors { code message } } }`)

export async function statusOf({ url }, token, query = '') {
  const response = await fetch(`${url}/auth${query}`, { headers: { authorization: `Bearer ${token}` } })
  await response.arrayBuffer()
  return response.status
}

/** A loopback relay to a loopback port. While `cut`, bytes wait, as on a network that drops them. */
export async function startRelay(t, port) {
  const sockets = new Set()
  let isCut = false
  const server = createServer((near) => {
    const far = connect(port, '127.0.0.1')
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from.setNoDelay())
      from
        .on('data', (bytes) => to.write(bytes))
        .on('error', () => {})
        .on('close', () => (sockets.delete(from), to.destroy()))
      if (isCut) from.pause()
    }
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  t.teardown(() => (server.close(), sockets.forEach((socket) => socket.destroy())))
  return {
    port: server.address().port,
    cut(value) {
      isCut = value
      for (const socket of sockets) socket[value ? 'pause' : 'resume']()
    },
  }
}
