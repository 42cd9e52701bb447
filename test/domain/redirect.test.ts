import t from 'tap'
import { allowedRedirect } from '../../src/domain/redirect.js'

const check = (rd) => allowedRedirect(rd, 'https://id.example', ['app.example', '*.apps.example', 'dev.example:8443'])

t.test('rd may name idgate and the allowed hosts', async (t) => {
  t.equal(check('/account?a=b'), 'https://id.example/account?a=b')
  for (const rd of ['https://app.example/x', 'https://a.b.apps.example/', 'https://dev.example:8443/'])
    t.equal(check(rd), rd)
})

t.test('rd is refused in every other form', async (t) => {
  const refused = [
    ...[
      '//evil.example',
      '/\\evil.example',
      '/\t/evil.example',
      'https://app.example.evil.example',
      'https://evilapps.example',
    ],
    ...['https://app.example@evil.example', 'https://user@app.example', 'javascript:alert(1)', 'http://app.example'],
    ...[
      'https://app.example:444',
      'https://dev.example',
      'blob:https://id.example/1',
      `/${'a'.repeat(3000)}`,
      'https://',
    ],
  ]
  for (const rd of refused) t.throws(() => check(rd), { code: 'REDIRECT_NOT_ALLOWED' }, rd.slice(0, 50))
})
