import t from 'tap'
import { decodeText } from '../../src/domain/decode.js'

t.test('UTF-8 and UTF-16 read alike, marked or not', async (t) => {
  for (const text of ['', 'a', 'name: Иван 一 😀\n'])
    for (const saved of [text, `\uFEFF${text}`])
      for (const bytes of [Buffer.from(saved), Buffer.from(saved, 'utf16le'), Buffer.from(saved, 'utf16le').swap16()])
        t.equal(decodeText(bytes), text)
})

t.test('a code page or binary data is refused with its line', async (t) => {
  t.throws(() => decodeText(Buffer.from('a\ncafé', 'latin1')), { code: 'INPUT_INVALID', message: /line 2/ })
  t.throws(() => decodeText(Buffer.alloc(8)), { code: 'INPUT_INVALID' })
})
