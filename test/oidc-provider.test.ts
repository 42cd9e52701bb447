import t from 'tap'
import { startGateway } from './support/gateway.js'
import { startOidcProvider } from './support/oidc-provider.js'

t.test("a real provider's ID token becomes one user", async (t) => {
  const client = (client_id) => ({ client_id, client_secret: 'secret', redirect_uris: ['http://127.0.0.1/callback'] })
  const accounts = { 40417: { email: 'Ida.Berg@Company.example', email_verified: true, name: 'Ida Berg' } }
  const idp = await startOidcProvider(t, { clients: [client('app'), client('other')], accounts })
  const gateway = await startGateway(t, { authenticationConfiguration: { ...idp.config, enableSelfSignup: true } })

  const tokens = await idp.signIn('40417')
  const first = await gateway.auth(tokens.id_token)
  t.equal(first.status, 200)
  t.equal(first.headers['x-auth-request-user'], 'ida.berg')
  const { result } = await gateway.gql(tokens.id_token, '{ viewer { id email displayName identities { subject } } }')
  t.same(result, {
    id: first.userId,
    email: 'ida.berg@company.example',
    displayName: 'Ida Berg',
    identities: [{ subject: '40417' }],
  })

  accounts[40417].email = 'ida.lind@company.example'
  t.equal((await gateway.auth((await idp.signIn('40417')).id_token)).userId, first.userId, 'also under a new email')

  const foreign = await idp.signIn('40417', client('other'))
  t.match(await gateway.auth(foreign.id_token), { status: 401, code: 'TOKEN_INVALID' }, "not another client's token")
  t.match(await gateway.auth(tokens.access_token), { status: 401, code: 'TOKEN_INVALID' }, 'nor an opaque one')
})
