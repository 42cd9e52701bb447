import Fastify from 'fastify'
import t from 'tap'
import idgate from '../src/index.js'
import { databaseEnv } from './support/database.js'
import { startGateway } from './support/gateway.js'
import { PASSWORD } from './support/passwords.js'
import { must, run } from './support/people.js'

t.test('actions run inside the transaction, and can veto it', async (t) => {
  const veto = (test, message) => async (event) => {
    if (test(event)) throw new Error(message)
  }
  const actions = {
    onCreate: veto(({ user }) => user.email === 'no@company.example', 'Not in the staff list'),
    onRemove: veto(({ user }) => user.name === 'ida', 'Owns a project'),
    onPasswordChange: veto(({ password }) => password === PASSWORD, 'Known from a breach'),
  }
  const gateway = await startGateway(t, {}, { world: { extensions: { actions } } })
  for (const name of ['ida', 'sam']) await must(gateway, `userCreate(input: {email: "${name}@company.example"})`)
  const stored = () =>
    Promise.all(['user', 'reservedName', 'identity', 'auditEvent'].map((table) => gateway.db[table].count()))
  const before = await stored()
  for (const [mutation, message] of [
    ['userCreate(input: {email: "no@company.example"})', 'Not in the staff list'],
    ['directoryImport(input: {users: [{email: "no@company.example"}]})', 'Not in the staff list'],
    ['userDelete(user: "ida")', 'Owns a project'],
    ['userMerge(from: "ida", into: "sam")', 'Owns a project'],
    [`userSetPassword(user: "ida", password: "${PASSWORD}")`, 'Known from a breach'],
  ]) {
    t.same((await run(gateway, gateway.adminToken, mutation)).result.userErrors, [{ code: 'VETOED', message }])
  }
  t.same(await stored(), before)
})

t.test('an embedding program brings its own authenticator and name generator', async (t) => {
  const options = {
    env: await databaseEnv(t),
    config: { providers: [{ id: 'crm', provider: 'custom', enableSelfSignup: true }] },
  }
  const lacking = Fastify()
  await t.rejects(lacking.register(idgate, options).ready(), /authenticator/)
  await lacking.close()

  const app = Fastify()
  t.teardown(() => app.close())
  await app.register(idgate, {
    ...options,
    authenticators: {
      crm: ({ username, password }) =>
        password === 'right' ? { sub: username, email: `${username}@company.example` } : undefined,
    },
    generateName: ({ suggestion }) => `U-${suggestion}`,
  })
  async function signIn(password) {
    const query = `mutation { sessionCreate(input: {username: "ida", password: "${password}"}) { user { name } userErrors { code } } }`
    return (await app.inject({ method: 'POST', url: '/graphql', payload: { query } })).json().data.sessionCreate
  }
  t.same(await signIn('wrong'), { user: null, userErrors: [{ code: 'CREDENTIALS_INVALID' }] })
  t.same((await signIn('right')).user, { name: 'u-ida' })
})
