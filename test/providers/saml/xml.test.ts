import t from 'tap'
import { parseXml } from '../../../src/providers/saml/xml.js'

t.test('XML is read up to its limits of depth and elements, and no further', async (t) => {
  const deep = (levels) => '<a>'.repeat(levels) + '</a>'.repeat(levels)
  const wide = (elements) => `<a>${'<b/>'.repeat(elements - 1)}</a>`
  for (const text of [deep(32), wide(100)]) t.equal(parseXml(text, 100).localName, 'a')
  for (const text of [deep(33), wide(101)]) t.throws(() => parseXml(text, 100), /too deep, or has too many/)
})
