import { createHash } from 'node:crypto'
import Fastify from 'fastify'
import t from 'tap'
import { beginFlow, endFlow, groupNames, viewerOf } from '../../support/flow.js'
import { startGateway } from '../../support/gateway.js'
import { run } from '../../support/people.js'

const TOKEN = 'gho_of-the-mock'
const team = (login, slug) => ({ slug, organization: { login } })

/** A mock of GitHub Enterprise Server, after its REST and OAuth documentation. */
async function start(t) {
  const github = {
    user: { id: 42, login: 'ida', name: null, email: null },
    emails: [
      { email: 'old@home.example', primary: false, verified: true },
      { email: 'ida@company.example', primary: true, verified: true },
    ],
    orgs: [{ login: 'Acme' }, { login: 'admins' }],
    teams: [...Array.from({ length: 100 }, (_, i) => team('elsewhere', `t${i}`)), team('Acme', 'devs')],
    revoked: [],
  }
  const app = Fastify()
  t.teardown(() => app.close())
  app.post('/login/oauth/access_token', ({ body }) => {
    const proven = createHash('sha256').update(body.code_verifier).digest('base64url') === body.code
    return proven && body.client_secret === 'secret' ? { access_token: TOKEN } : { error: 'bad_verification_code' }
  })
  app.get('/api/v3/user/:list?', ({ params, query, headers }, reply) => {
    if (github.down || headers.authorization !== `Bearer ${TOKEN}`) return reply.code(github.down ? 502 : 401).send({})
    if (!params.list) return github.user
    const end = query.page * query.per_page
    if (end < github[params.list].length)
      reply.header('link', `<https://ignored.example/?page=${Number(query.page) + 1}>; rel="next"`)
    return github[params.list].slice(end - query.per_page, end)
  })
  app.delete('/api/v3/applications/app/grant', ({ body, headers }, reply) => {
    if (headers.authorization === `Basic ${btoa('app:secret')}`) github.revoked.push(body.access_token)
    return reply.code(204).send()
  })
  const githubConfiguration = {
    secret: 'secret',
    baseUrl: await app.listen({ host: '127.0.0.1', port: 0 }),
    teams: ['acme/devs'],
  }
  const gateway = await startGateway(t, {
    authenticationConfiguration: { provider: 'github', clientId: 'app', enableSelfSignup: true, githubConfiguration },
  })
  async function signIn(code = undefined) {
    const flow = await beginFlow(gateway, 'default')
    const query = Object.fromEntries(new URL(flow.url).searchParams)
    return endFlow(gateway, flow, `${query.redirect_uri}?state=${query.state}&code=${code ?? query.code_challenge}`)
  }
  return { github, gateway, signIn }
}

t.test('the primary address is the email, all pages are read, and a renamed login is the same user', async (t) => {
  const { github, gateway, signIn } = await start(t)
  const viewer = await viewerOf(gateway, (await signIn()).secret)
  t.match(viewer, { email: 'ida@company.example', identities: [{ subject: '42' }] })
  t.same(groupNames(viewer), ['acme', 'acme/devs', 'everyone'])
  github.user.login = 'berg'
  t.equal((await viewerOf(gateway, (await signIn()).secret)).id, viewer.id)
})

t.test('a wrong code, an unverified address and an outsider are refused; an outage is a 503', async (t) => {
  const { github, signIn } = await start(t)
  t.equal((await signIn('wrong')).code, 'SIGN_IN_FAILED')
  github.emails[1].verified = false
  t.equal((await signIn()).code, 'EMAIL_NOT_VERIFIED')
  github.teams.pop()
  t.equal((await signIn()).code, 'SIGN_IN_FAILED')
  github.down = true
  t.equal((await signIn()).status, 503)
})

t.test('the token is kept sealed, and its grant is revoked at logout', async (t) => {
  const { github, gateway, signIn } = await start(t)
  const { secret } = await signIn()
  t.notMatch(JSON.stringify([await gateway.db.token.findMany(), gateway.logs]), TOKEN)
  await run(gateway, secret, 'sessionEnd')
  t.same(github.revoked, [TOKEN])
})

t.test('one who has left the team loses its groups with the refusal', async (t) => {
  const { github, gateway, signIn } = await start(t)
  const { secret } = await signIn()
  github.teams.pop()
  t.equal((await signIn()).code, 'SIGN_IN_FAILED')
  t.same(groupNames(await viewerOf(gateway, secret)), ['everyone'])
})
