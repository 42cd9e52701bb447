import t from 'tap'
import { nameFromText, normalizeName, withSuffix } from '../../src/domain/name.js'

t.test('width, case and composition are folded', async (t) => {
  t.equal(normalizeName('John.Doe'), 'john.doe')
  t.equal(normalizeName('Ｊｏｈｎ'), 'john')
  t.equal(normalizeName('ｶﾞ'), '\u30ac')
  t.equal(normalizeName('JOSE\u0301'), 'jos\u00e9')
  t.equal(normalizeName('Fußball'), 'fußball')
})

t.test('spaces, symbols, hidden and compatibility characters are refused', async (t) => {
  for (const name of ['', 'a b', ' a', 'a\n', 'a\0', '♚', 'ﬁ', 'Ⅳ', 'a\u200b', 'a\ufe0f', '\ud800', '\u1100']) {
    t.equal(normalizeName(name), undefined)
  }
})

t.test('a name never reads as an email or an explicit ref', async (t) => {
  for (const name of ['a@b', 'name:a', 'a＠b', 'é：a']) t.equal(normalizeName(name), undefined, name)
})

t.test('a name has at most 64 code points', async (t) => {
  for (const letter of ['a', 'e\u0301', '\u{20000}']) {
    t.ok(normalizeName(letter.repeat(64)))
    t.equal(normalizeName(letter.repeat(65)), undefined)
  }
})

t.test('some characters are valid only in context', async (t) => {
  for (const [valid, invalid] of [
    ['l·l', 'a·l'],
    ['\u0375α', '\u0375a'],
    ['א\u05f3', 'ب\u05f3'],
    ['カ・カ', 'a・a'],
    ['क\u094d\u200d', 'क\u093c\u200d'],
    ['क\u094d\u200c', '\u200c'],
  ] as const) {
    t.equal(normalizeName(valid), valid)
    t.equal(normalizeName(invalid), undefined)
  }
})

t.test('right-to-left names follow the bidi rule', async (t) => {
  for (const name of ['דוד', 'דוד.1', 'علي٣', 'ב\u05b0']) t.equal(normalizeName(name), name)
  for (const name of ['a\ufe73', 'aדוד', 'דודa', '1דוד', 'דוד.', 'علي٣1', '٣', 'ب٣۳'])
    t.equal(normalizeName(name), undefined)
})

t.test('any text yields a name', async (t) => {
  t.equal(nameFromText("O'Hara+x"), "o'hara+x")
  t.equal(nameFromText(' Иван  Петров ♚'), 'иван_петров')
  t.equal(nameFromText('ida@a.example'), 'ida_a.example')
  t.equal(nameFromText('david דוד'), 'david')
  t.equal(nameFromText('a'.repeat(1_000_000)), 'a'.repeat(59))
  t.equal(nameFromText('♚'), 'user')
  t.equal(nameFromText(''), 'user')
})

t.test('a suffix suits the direction of the name', async (t) => {
  const highest = (max: number) => max - 1
  const draws = [33, 7, 20, 2]
  t.equal(
    withSuffix('john.doe', () => draws.shift() ?? 0),
    'john.doe_x7k2',
  )
  t.equal(withSuffix('a'.repeat(64), highest), `${'a'.repeat(59)}_zzzz`)
  t.equal(withSuffix('דוד', highest), 'דוד_9999')
  t.equal(withSuffix('علي٣', highest), 'user_zzzz')
})

t.test('derived and suffixed names are always valid', async (t) => {
  const isValid = (name: string) => normalizeName(name) === name
  const awkward = [...'lA1.@ ·Σİאب٣۳・ｶﾞक\u094d\u200d\u0301\u0375\u{20000}\ud800']
  let seed = 1
  const randomInt = (max: number) => (seed = (seed * 48271) % 0x7fffffff) % max
  const texts = Array.from({ length: 2000 }, (_, run) =>
    Array.from({ length: randomInt(run % 2 ? 7 : 90) }, () => awkward[randomInt(awkward.length)]).join(''),
  )
  const failures = texts.filter((text) => {
    const name = nameFromText(text)
    return !isValid(name) || [...name].length > 59 || !isValid(withSuffix(name, randomInt))
  })
  t.same(failures, [])
})
