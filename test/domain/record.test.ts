import { isDeepStrictEqual } from 'node:util'
import fc from 'fast-check'
import t from 'tap'
import { isSameJson } from '../../src/domain/record.js'

t.test('two JSON values are the same exactly when Node finds them so', async (t) => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom(null, 0, '0', '', false),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom('0', 'length', '__proto__'), tie('value'), { maxKeys: 2 }),
    ),
  }))
  const copy = (given) => JSON.parse(JSON.stringify(given))
  const agrees = (a, b) =>
    isSameJson(copy(a), copy(a)) && isSameJson(copy(a), copy(b)) === isDeepStrictEqual(copy(a), copy(b))
  t.doesNotThrow(() => fc.assert(fc.property(value, value, agrees), { seed: 1, numRuns: 5000 }))
})
