import t from 'tap'
import { claimsOf } from '../../../src/providers/saml/attributes.js'
import { parseXml } from '../../../src/providers/saml/xml.js'

t.test('of several addresses the first counts, under any name of the attribute', async (t) => {
  const values = ['a', 'b'].map((name) => `<AttributeValue>${name}@co.example</AttributeValue>`).join('')
  const xml = `<Assertion><AttributeStatement><Attribute Name="mail">${values}</Attribute></AttributeStatement></Assertion>`
  const { email, mail } = claimsOf(parseXml(xml, 100))
  t.same([email, mail], ['a@co.example', ['a@co.example']])
})
