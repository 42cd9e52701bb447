import { parse } from 'graphql'
import t from 'tap'
import { executableSchema } from '../../src/graphql/schema.js'
import { shapeChecker } from '../../src/graphql/shapes.js'
import { startWithIssuer } from '../support/gateway.js'
import { people } from '../support/people.js'

const schema = executableSchema()

/** Whether each text is taken for valid, in this order. */
function verdicts(...texts) {
  const isKnownValid = shapeChecker(schema)
  return texts.map((text) => isKnownValid(parse(text)))
}

t.test('texts that differ only in strings, blanks and comments share one validation', async (t) => {
  const texts = ['{ user(ref: "a") { id } }', '{ user(ref: "b") { id } }', '{user(ref:"} \\" 1"), #x\n{id}}']
  t.same(verdicts(...texts), [false, true, true])
  t.same(verdicts(...texts.slice(0, 2), '{ user(ref: "c") { nothing } }', '{ user(ref: 0) { id } }'), [
    false,
    true,
    false,
    false,
  ])
})

t.test('a text whose strings decide whether it is valid is never taken on trust', async (t) => {
  const merged = (a, b) => `{ user(ref: ${a}) { id } user(ref: ${b}) { name } }`
  t.same(verdicts(merged('"a"', '"a"'), merged('"b"', '"b"'), merged('"a"', '"b"'), merged('"c"', '"d"')), [
    false,
    true,
    false,
    false,
  ])
  t.same(verdicts(merged('"a"', '"a"'), merged('"b"', '"b"'), merged('"a"', '"""a"""')), [false, true, false])
  const expiry = (time) => `mutation { userSetExpiry(user: "ida", expiresAt: "${time}") { __typename } }`
  t.same(verdicts(...['2040-01-01T00:00:00Z', '2041-01-01T00:00:00Z', 'soon'].map(expiry)), [false, false, false])
})

t.test('each text of a known shape runs with its own values, rules and error places', async (t) => {
  const gateway = await startWithIssuer(t)
  const [ida] = await people(gateway, 'ida', 'sam', 'kim')
  const update = (token, user, displayName) =>
    gateway.gql(
      token,
      `mutation { userUpdate(user: "${user}", input: {displayName: "${displayName}"}) { user { name displayName } } }`,
    )
  for (const name of ['ida', 'sam', 'kim'])
    t.same((await update(gateway.adminToken, name, `New ${name}`)).result.user, { name, displayName: `New ${name}` })
  t.equal((await update(ida.token, 'sam', 'Taken over')).code, 'FORBIDDEN')
  t.equal((await update(undefined, 'sam', 'By nobody')).code, 'UNAUTHENTICATED')
  t.equal((await update(gateway.adminToken, 'sam', 'a\\u0000b')).code, 'INPUT_INVALID')
  for (const ref of ['a', 'bb', 'a long one']) {
    const text = `{ __type(name: "${ref}") { name } settings { __typename } }`
    const { errors } = await gateway.gql(ida.token, text)
    t.same(errors.at(-1).locations, [{ line: 1, column: text.indexOf('settings') + 1 }])
  }
})
