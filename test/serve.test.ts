import Fastify from 'fastify'
import t from 'tap'
import { drain } from '../src/serve.js'

t.test('a request that never ends is cut off at the deadline', async (t) => {
  const app = Fastify()
  const arrived = new Promise((resolve) => app.get('/', () => new Promise(() => resolve(undefined))))
  const cut = t.rejects(fetch(await app.listen({ host: '127.0.0.1', port: 0 })))
  await arrived
  await drain(app, 0)
  await cut
  t.notOk(app.server.listening)
})
