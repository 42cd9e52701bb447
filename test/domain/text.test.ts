import t from 'tap'
import { cleanText } from '../../src/domain/text.js'

t.test('white space is folded and trimmed', async (t) => {
  t.equal(cleanText(' Ida\t\r\nBerg\u00a0\u2028Jr ', 50), 'Ida Berg Jr')
})

t.test('controls and bidi overrides are removed, joiners kept', async (t) => {
  t.equal(cleanText('I\0d\u202ea \u001b \u2066Berg', 50), 'Ida Berg')
  t.equal(cleanText('👩\u200d💻', 50), '👩\u200d💻')
})

t.test('the result is well-formed NFC', async (t) => {
  t.equal(cleanText('e\0\u0301\ud800', 50), '\u00e9\ufffd')
})

t.test('the cut counts composed code points and leaves no trailing space', async (t) => {
  t.equal(cleanText('😀😀😀', 2), '😀😀')
  t.equal(cleanText('e\u0301'.repeat(500_000), 3), '\u00e9'.repeat(3))
  t.equal(cleanText('Ida Berg', 4), 'Ida')
})

t.test('text with nothing left is undefined', async (t) => {
  for (const text of ['', ' \n', '\0\u202e']) t.equal(cleanText(text, 50), undefined)
})
