import { isDeepStrictEqual } from 'node:util'
import fc from 'fast-check'
import t from 'tap'
import { distinct, sortedBy, sortedTexts } from '../../src/domain/lists.js'

const texts = fc.array(fc.string({ unit: fc.constantFrom('a', 'B', 'é', '😀', '\uffff'), maxLength: 2 }), {
  maxLength: 40,
  size: 'max',
})
const always = (holds) => () => fc.assert(fc.property(texts, holds), { seed: 1, numRuns: 500 })

t.test('lists of any length come out as from sort and from a Set', async (t) => {
  t.doesNotThrow(always((list) => isDeepStrictEqual(sortedTexts(Object.freeze(list)), list.toSorted())))
  t.doesNotThrow(always((list) => isDeepStrictEqual(distinct(list), [...new Set(list)])))
})

t.test('items with equal texts keep their order', async (t) => {
  const holds = (list) =>
    sortedBy([...list.keys()], (place) => list[place]).every(
      (place, index, all) => list[all[index - 1]] !== list[place] || all[index - 1] < place,
    )
  t.doesNotThrow(always(holds))
})
