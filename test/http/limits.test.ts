import t from 'tap'
import { startGateway } from '../support/gateway.js'

t.test('each form is read up to its stated limit, and no further', async (t) => {
  const { app } = await startGateway(t)
  const limits = {
    '/token': 64,
    '/revoke': 64,
    '/backchannel-logout/basic': 64,
    '/login/basic': 32,
    '/callback/basic': 512,
  }
  for (const [url, kib] of Object.entries(limits)) {
    const headers = { 'content-type': 'application/x-www-form-urlencoded' }
    const isTooLarge = async (bytes) =>
      (await app.inject({ method: 'POST', url, headers, payload: 'x'.repeat(bytes) })).statusCode === 413
    t.same([await isTooLarge(kib * 1024), await isTooLarge(kib * 1024 + 1)], [false, true], url)
  }
})
