import { buildSchema } from 'graphql'
import t from 'tap'
import { applyRules } from '../../src/graphql/rules.js'
import { startWithIssuer } from '../support/gateway.js'
import { mutate } from './mutate.js'

const gateway = await startWithIssuer(t)
const ida = await gateway.signIn('ida')
await gateway.auth(ida)
await gateway.auth(await gateway.signIn('sam'))

t.test('a field without a rule stops start-up', async (t) => {
  t.throws(() => applyRules(buildSchema('type Query { open: Int }')), /Query.open has no @allow rule/)
})

t.test('anonymous and ordinary callers cannot administer', async (t) => {
  const identity = 'user: "ida", input: {provider: "default", subject: "x"}'
  for (const call of [
    'userCreate(input: {email: "new@company.example"})',
    'userUpdate(user: "sam", input: {displayName: "x"})',
    'userUpdate(user: "ida", input: {email: "root@company.example"})',
    'userRename(user: "sam", name: "x")',
    ...['Freeze', 'Unfreeze', 'Delete', 'GrantAdmin', 'WithdrawAdmin'].map((verb) => `user${verb}(user: "ida")`),
    'botCreate(input: {name: "x"})',
    `identityLink(${identity})`,
    `identityRelink(${identity})`,
    'settingsUpdate(input: {enableSelfSignup: false})',
    'settingsReset',
  ]) {
    for (const [token, code] of [
      [null, 'UNAUTHENTICATED'],
      [ida, 'FORBIDDEN'],
    ]) {
      const { errors, actions } = await mutate(gateway, call, '', token)
      t.same([errors?.[0].extensions.code, actions], [code, []], `${call}: ${code}`)
    }
  }
})

t.test('each query asks for its own level of caller', async (t) => {
  for (const [query, anonymous, ordinary] of [
    ['providers { id label protocol allowsSignUp syncSource }', undefined, undefined],
    ['viewer { id }', 'UNAUTHENTICATED', undefined],
    ['user(ref: "sam") { id }', 'UNAUTHENTICATED', undefined],
    ['users { totalCount }', 'UNAUTHENTICATED', undefined],
    ['users(filter: {isAdmin: false}) { totalCount }', 'UNAUTHENTICATED', 'FORBIDDEN'],
    ['users(sort: CREATED_AT) { totalCount }', 'UNAUTHENTICATED', 'FORBIDDEN'],
    ['settings { botDomain }', 'UNAUTHENTICATED', 'FORBIDDEN'],
    ['identityExplain(token: "x") { outcome }', 'UNAUTHENTICATED', 'FORBIDDEN'],
  ]) {
    const codes = []
    for (const token of [null, ida, gateway.adminToken]) codes.push((await gateway.gql(token, `{ ${query} }`)).code)
    t.same(codes, [anonymous, ordinary, undefined], query)
  }
})

t.test('of another user only id, name, display name and picture can be read', async (t) => {
  const { result } = await gateway.admin('{ __type(name: "User") { fields { name } } }')
  const readable = []
  for (const { name } of result.fields) {
    const ask = (ref, field) => gateway.gql(ida, `{ user(ref: "${ref}") { ${field} } }`)
    const field = (await ask('ida', name)).status === 400 ? `${name} { __typename }` : name
    const { code, result } = await ask('sam', field)
    if (code) t.same([code, result?.[name] ?? null], ['FORBIDDEN', null], name)
    else readable.push(name)
  }
  t.same(readable, ['id', 'name', 'displayName', 'picture'])
})

t.test('text that a database cannot hold is refused', async (t) => {
  for (const ref of ['a\0b', 'a\ud800']) {
    const { errors } = await gateway.admin('query ($ref: String!) { user(ref: $ref) { id } }', { ref })
    t.same(errors[0].extensions, { code: 'INPUT_INVALID', field: 'ref' })
  }
})
