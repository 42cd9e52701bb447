import fc from 'fast-check'
import t from 'tap'
import { indexedWords, matchesTerms, termsOf, wordsOf } from '../../src/domain/words.js'

t.test('whatever starts a text finds it, in either case', async (t) => {
  const letter = fc.constantFrom(...'aZéÅßΣςσİıǆﬁ山한й,;-_%.’ 1\u0301😀')
  const holds = (letters, length) => {
    const [text, start] = [letters.join(''), letters.slice(0, length).join('')]
    return [start, start.toLowerCase()].every((search) => matchesTerms(wordsOf(text), termsOf(search)))
  }
  t.doesNotThrow(() => fc.assert(fc.property(fc.array(letter), fc.nat(10), holds), { seed: 1, numRuns: 2000 }))
})

t.test(
  'of the words that start with a term, one alone overlaps less than its length, and is public if any is',
  async (t) => {
    const word = fc.string({ unit: fc.constantFrom('a', 'b'), minLength: 1, maxLength: 4 })
    const holds = (publicOnes, others, term) => {
      const starts = (each) => each.startsWith(term)
      const firsts = indexedWords(publicOnes, others).filter((row) => starts(row.word) && row.overlap < term.length)
      return (
        firsts.length === Number([...publicOnes, ...others].some(starts)) &&
        firsts.some((row) => row.isPublic) === publicOnes.some(starts)
      )
    }
    t.doesNotThrow(() =>
      fc.assert(fc.property(fc.array(word), fc.array(word), word, holds), { seed: 1, numRuns: 2000 }),
    )
  },
)
