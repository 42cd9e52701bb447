import t from 'tap'
import { startGateway } from '../support/gateway.js'

t.test('the explorer and all that it loads come from our own origin', async (t) => {
  const { app } = await startGateway(t)
  const page = await app.inject('/graphiql')
  t.match(page.headers['content-security-policy'], "default-src 'none'")
  t.notMatch(page.headers['content-security-policy'], /unsafe|https?:|\*/)
  const links = [...page.body.matchAll(/(?:src|href)="(?!data:)([^"]+)"/g)].map(([, link]) => link)
  t.equal(links.length, 6)
  for (const link of links) t.equal((await app.inject(`/${link}`)).statusCode, 200, link)
})

t.test('it can be switched off', async (t) => {
  const { app } = await startGateway(t, { serverConfiguration: { graphiql: false } })
  for (const url of ['/graphiql', '/graphiql/graphiql.js']) t.equal((await app.inject(url)).statusCode, 404)
})
