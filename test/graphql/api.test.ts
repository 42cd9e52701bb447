import { buildClientSchema, getIntrospectionQuery } from 'graphql'
import t from 'tap'
import { startWithIssuer } from '../support/gateway.js'

const gateway = await startWithIssuer(t)
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i)).join(' ')
const bomb = (type, end) =>
  `${times(60, (i) => `fragment F${i} on ${type} { ...F${i + 1} ...F${i + 1} }`)} fragment F60 on ${type} { ${end} }`

t.test('a query over a limit is refused, naming the limit', async (t) => {
  for (const [query, message] of [
    [`{ ${'a { '.repeat(13)} b ${'}'.repeat(13)} }`, /depth/],
    [`{ ${times(51, (i) => `a${i}: __typename`)} }`, /aliases/],
    [`{ ${times(50, (i) => `a${i}: users(first: 100) { nodes { id name email kind status } }`)} }`, /cost/],
    [`{ ${'a '.repeat(2001)} }`, /tokens/],
    ['{a'.repeat(10_000), /tokens/],
    [`{ __typename } #${'x'.repeat(33_000)}`, /length/],
    [`{ viewer { ${'id '.repeat(1900)} } }`, /fields named 'id'/],
    [`mutation { ${times(26, (i) => `a${i}: settingsReset { __typename }`)} }`, /mutations/],
    [`{ viewer { ...F0 } } ${bomb('User', 'id')}`, /cost/],
    [`{ __schema { ...F0 } } ${bomb('__Schema', '...Missing')}`, /cost/],
    [`{ __typename } fragment Unused on Query { __schema { ...F0 } } ${bomb('__Schema', 'description')}`, /cost/],
  ]) {
    t.match(await gateway.gql(null, query), { status: 400, code: 'QUERY_TOO_COMPLEX', errors: [{ message }] })
  }
})

t.test('fragments that spread each other are refused', async (t) => {
  const web = times(14, (i) => `fragment F${i} on __Schema { ${times(14, (j) => `...F${j}`)} }`)
  for (const query of [`{ __schema { ...F0 } } ${web}`, `{ __typename } ${web}`]) {
    t.match(await gateway.gql(null, query), { status: 400, code: 'BAD_REQUEST', errors: [{ message: /itself/ }] })
  }
})

t.test('the standard introspection query passes', async (t) => {
  const all = {
    specifiedByUrl: true,
    directiveIsRepeatable: true,
    schemaDescription: true,
    inputValueDeprecation: true,
  }
  t.ok(buildClientSchema((await gateway.gql(null, getIntrospectionQuery(all))).data).getType('User'))
})

t.test('a query answers the same before and after it is compiled', async (t) => {
  const ida = await gateway.signIn('ida')
  const admin = gateway.adminToken
  const claims = '{sub: "s", email: $email, groups: ["a"]}'
  for (const [token, query, variables, code] of [
    [ida, '{ users { totalCount nodes { name picture } } viewer { createdAt status identities { subject } } }'],
    [ida, '{ user(ref: "admin") { name email } }', undefined, 'FORBIDDEN'],
    [null, '{ viewer { id } }', undefined, 'UNAUTHENTICATED'],
    [admin, String.raw`{ user(ref: "a'\"\\\n` + '`${1}") { id } }', undefined, 'USER_NOT_FOUND'],
    [admin, 'query ($n: Int = 1, $s: UserSort) { users(first: $n, sort: $s) { nodes { name } } }', { s: null }],
    [admin, 'query ($n: Int) { users(first: $n) { totalCount } }', { n: 'x' }, 'BAD_REQUEST'],
    [admin, 'query ($r: String!) { user(ref: $r) { id } }', undefined, 'BAD_REQUEST'],
    [admin, 'query ($r: String = "ida") { user(ref: $r) { id } }', { r: null }, 'BAD_REQUEST'],
    [admin, 'query ($b: Boolean = true) { viewer { id @skip(if: $b) name } }', { b: null }, 'BAD_REQUEST'],
    [admin, 'query ($b: Boolean!) { viewer { id @skip(if: $b) name } }', { b: true }],
    [admin, 'query ($s: String) { users(filter: {search: $s}) { totalCount } }', {}],
    [
      admin,
      `query ($email: String) { identityExplain(provider: "default", claims: {sub: "s"}) { code } users(filter: {search: $email}) { totalCount } }`,
      { email: 'i' },
    ],
    [
      admin,
      `query ($email: JSON) { identityExplain(provider: "default", claims: ${claims}) { outcome code } }`,
      { email: 'a@b.example' },
      'BAD_REQUEST',
    ],
    [
      admin,
      'query ($c: JSON) { identityExplain(provider: "default", claims: $c) { outcome } }',
      { c: { sub: 's', email: 'a@b.example' } },
    ],
    [
      admin,
      'mutation ($p: String) { userUpdate(user: "ida", input: {picture: $p}) { user { picture } } }',
      { p: null },
    ],
    [admin, 'mutation { userFreeze(user: "admin") { user { id } userErrors { code } } }', {}, 'USER_PROTECTED'],
    [admin, 'subscription { viewer { id } }', undefined, 'BAD_REQUEST'],
  ]) {
    const answers = new Set()
    for (let i = 0; i < 8; i++) {
      const { status, data, errors, code } = await gateway.gql(token, query, variables)
      answers.add(JSON.stringify({ status, data, errors, code }))
    }
    t.same([...answers].slice(1), [], query)
    t.equal(JSON.parse([...answers][0]).code, code, query)
  }
})

t.test('of two operations in one text, the named one runs', async (t) => {
  const query = 'query A { a: __typename } mutation B { b: __typename }'
  const send = async (operationName) =>
    (await gateway.app.inject({ method: 'POST', url: '/graphql', payload: { query, operationName } })).json()
  for (let i = 0; i < 8; i++)
    t.same([await send('A'), await send('B')], [{ data: { a: 'Query' } }, { data: { b: 'Mutation' } }])
  for (const name of [undefined, 'C']) t.equal((await send(name)).errors[0].extensions.code, 'BAD_REQUEST')
})

t.test('a refused variable is named, and its value never repeated', async (t) => {
  const query = 'query ($f: UserFilter) { users(filter: $f) { totalCount } }'
  for (const [f, message] of [
    ['hunter2', /Expected type "UserFilter"/],
    [{ search: ['hunter2'] }, /\$f.search.*Expected type "String"/],
    [{ isAdmin: 'hunter2' }, /Expected type "Boolean"/],
    [{ kind: 'hunter2' }, /Expected type "UserKind"/],
    [{ kind: 'x" in "hunter2" enum.' }, /Expected type "UserKind"/],
    [{ kind: { a: 'hunter2' } }, /Expected type "UserKind"/],
    [{ search: 'hunter2', other: 1 }, /Field "other" is not defined/],
  ]) {
    const { status, errors } = await gateway.admin(query, { f })
    t.match({ status, errors }, { status: 400, errors: [{ message }] })
    t.notMatch(JSON.stringify([errors, gateway.logs]), 'hunter2')
  }
})
