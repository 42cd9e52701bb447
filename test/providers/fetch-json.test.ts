import t from 'tap'
import type { Fetch } from '../../src/domain/ports.js'
import { fetchJson } from '../../src/providers/fetch-json.js'

const START = 'https://idp.example/keys'
const answering =
  (body: string): Fetch =>
  async () =>
    new Response(body)

t.test('redirects are followed only to safe URLs, and not for ever', async (t) => {
  const via =
    (location: string): Fetch =>
    async (url) =>
      url === START ? new Response(null, { status: 302, headers: { location } }) : Response.json({ url })
  t.same(await fetchJson(via('/moved'), START), { url: 'https://idp.example/moved' })
  for (const location of ['http://idp.example/', 'http://127.0.0.1/', 'data:,1', 'https://a:b@idp.example/']) {
    await t.rejects(fetchJson(via(location), START), /unsafe URL/)
  }
  await t.rejects(fetchJson(via(START), START), /too many redirects/)
})

t.test('answers are JSON of a bounded size, with or without a BOM', async (t) => {
  t.same(await fetchJson(answering('\ufeff{}'), START), {})
  await t.rejects(fetchJson(answering('<html>'), START), /not JSON/)
  await t.rejects(fetchJson(answering(' '.repeat(2 ** 20) + '{}'), START), /larger than 1 MiB/)
  await t.rejects(fetchJson(answering('{}'), 'http://127.0.0.1.example/'), /must be https/)
})
