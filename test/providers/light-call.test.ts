import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib'
import t from 'tap'
import { readOutboundProxy } from '../../src/config/outbound-proxy.js'
import { Report } from '../../src/config/report.js'
import { lightCall } from '../../src/providers/light-call.js'
import { asker } from '../../src/providers/oidc/back-channel.js'
import { outbound } from '../../src/providers/outbound.js'
import { startForwardProxy } from '../support/forward-proxy.js'

const packed =
  (coding, body, status = 200) =>
  (response) =>
    response.writeHead(status, { 'content-encoding': coding }).end(body)

const ANSWERS = {
  '/echo': async (response, request) =>
    response.end(JSON.stringify([request.method, request.headers['content-type'], await text(request)])),
  '/marked': (response) => response.end('\ufeff{"name":"Åsa"}'),
  '/accepted': (response, request) => response.end(request.headers['accept-encoding'] ? 'stated' : 'anything'),
  '/gzip': packed('gzip', gzipSync('{"a":1}')),
  '/x-gzip': packed('X-Gzip', gzipSync('{"a":1}')),
  '/deflate': packed('deflate', deflateSync('{"a":1}')),
  '/raw-deflate': packed('deflate', deflateRawSync('{"a":1}')),
  '/brotli': packed('br', brotliCompressSync('{"a":1}')),
  '/twice': packed('gzip, br', brotliCompressSync(gzipSync('{"a":1}'))),
  '/identity': packed('identity', '{"a":1}'),
  '/no-trailer': packed('gzip', gzipSync('{"a":1}').subarray(0, -8)),
  '/packed-nothing': packed('gzip', '', 401),
  '/not-packed': packed('gzip', '{"a":1}'),
  '/bomb': packed('gzip', gzipSync(Buffer.alloc(5_000_000))),
  '/large': (response) => response.end(Buffer.alloc(2_000_000)),
  '/moved': (response) => response.writeHead(307, { location: '/echo' }).end(),
  '/refused': (response) =>
    response.writeHead(401, { 'www-authenticate': ['Basic', 'Bearer error="invalid_token"'] }).end(),
  '/empty': (response) => response.writeHead(204).end(),
  '/cut': (response) => response.destroy(),
  '/silent': () => undefined,
  '/stalled': (response) => response.write('{'),
}
const server = createServer((request, response) => ANSWERS[request.url](response, request))
await once(server.listen(0, '127.0.0.1'), 'listening')
t.teardown(() => server.close().closeAllConnections())
const origin = `http://127.0.0.1:${server.address().port}`

function askWith(send, url, env = {}) {
  const ask = asker({ id: 'corp', label: 'Corp' }, outbound(readOutboundProxy(env, new Report('test')), send))
  const headers = { 'content-type': 'application/x-www-form-urlencoded' }
  const signal = AbortSignal.timeout(/silent|stalled/.test(url) ? 200 : 30_000)
  const options = { method: 'POST', headers, body: new URLSearchParams({ a: 'b ü' }), redirect: 'manual', signal }
  return ask('token request', url, options).catch(({ code, detail }) => ({ code, detail }))
}

t.test('every answer and failure of a provider reads as it does through fetch', async (t) => {
  for (const url of [...Object.keys(ANSWERS).map((path) => origin + path), `${origin.replace('http', 'https')}/echo`]) {
    const [light, usual] = [await askWith(lightCall, url), await askWith(fetch, url)]
    // OpenSSL's message names an address in memory.
    if (url.startsWith('https')) t.match(light, { code: usual.code, detail: /wrong version number|packet length/ })
    else t.same(light, usual, url)
  }
  t.match(await askWith(lightCall, `${origin}/echo`), {
    text: '["POST","application/x-www-form-urlencoded","a=b+%C3%BC"]',
  })
})

t.test("it takes the environment's proxy", async (t) => {
  const proxy = await startForwardProxy(t)
  t.match(await askWith(lightCall, 'http://idp.invalid/token', { HTTP_PROXY: proxy.host }), { text: 'a=b+%C3%BC' })
  const { detail } = await askWith(lightCall, 'https://idp.invalid/token', { HTTPS_PROXY: proxy.host })
  t.match(detail, /407.*HTTPS_PROXY is 127/)
})
