import fc from 'fast-check'
import t from 'tap'
import { domainOf, localPartOf, normalizeDomain, normalizeEmail } from '../../src/domain/email.js'

t.test('spellings of one address share one stable form', async (t) => {
  for (const [input, expected] of [
    [' Ida.Berg+News@A.Example\r\n', 'ida.berg+news@a.example'],
    ["O'Hara@a.example", "o'hara@a.example"],
    ['kim_a.example#EXT#@t.onmicrosoft.com', 'kim_a.example#ext#@t.onmicrosoft.com'],
    ['JOSE\u0301@Bücher.example', 'jos\u00e9@xn--bcher-kva.example'],
    ['Иван@пример.рф', 'иван@xn--e1afmkfd.xn--p1ai'],
    ['ivan@XN--E1AFMKFD.XN--P1AI', 'ivan@xn--e1afmkfd.xn--p1ai'],
    ['a@faß.example', 'a@xn--fa-hia.example'],
    ['a@ｂ。example', 'a@b.example'],
    ['admin@localhost', 'admin@localhost'],
  ] as const) {
    t.equal(normalizeEmail(input), expected)
    t.equal(normalizeEmail(expected), expected)
  }
})

t.test('anything but a plain address is refused', async (t) => {
  const localParts = ['', '.a', 'a.', 'a..b', 'a b', '"a"', '(c)a', 'a@b', 'a,b', 'Ida <a']
  for (const localPart of localParts) t.equal(normalizeEmail(`${localPart}@a.example`), undefined, localPart)
  t.equal(normalizeEmail('ida'), undefined)
})

t.test('hidden characters and those that turn into ASCII are refused', async (t) => {
  for (const character of '\0\n\u0085\u00a0\u00ad\u200b\u200d\u202e\u2800\u3164\ufe0f\ud800\u212a\u037e\u1fef') {
    t.equal(normalizeEmail(`a${character}b@a.example`), undefined)
    t.equal(normalizeEmail(`a@a${character}b.example`), undefined)
  }
})

t.test('a domain is never read as a URL or an IP address', async (t) => {
  const urls = ['ü.example/x', 'ü.example?x', 'ü.example#x', 'ü.example\\x', 'ü.example:25', 'ü%41.example', 'a／b']
  const addresses = ['127.0.0.1', '0x7f.1', '１２７.１', '[::1]', 'a.0x7f']
  const malformed = ['', 'a..example', 'a.example.', '-a.example', 'a_b.example', '*.example', 'xn--0.example']
  for (const domain of [...urls, ...addresses, ...malformed]) {
    t.equal(normalizeDomain(domain), undefined, domain)
    t.equal(normalizeEmail(`a@${domain}`), undefined, domain)
  }
})

t.test('lengths are counted in octets', async (t) => {
  const address = (lastLabel: number) =>
    `${'a'.repeat(64)}@${'b'.repeat(63)}.${'c'.repeat(63)}.${'d'.repeat(lastLabel)}`
  t.equal(normalizeEmail(address(61))?.length, 254)
  t.equal(normalizeEmail(address(62)), undefined)
  t.ok(normalizeEmail(`${'é'.repeat(32)}@a.example`))
  t.equal(normalizeEmail(`${'é'.repeat(33)}@a.example`), undefined)
  t.equal(normalizeDomain(`${'a'.repeat(64)}.example`), undefined)
  t.equal(normalizeEmail(`a${'\u0301\u0323'.repeat(500_000)}@a.example`), undefined)
})

t.test('a configured domain takes the form it has in an address', async (t) => {
  t.equal(normalizeDomain(' @Bücher.EXAMPLE '), 'xn--bcher-kva.example')
  t.equal(normalizeDomain('localhost'), 'localhost')
  t.equal(normalizeDomain('ida@a.example'), undefined)
})

t.test('an address splits into its two parts', async (t) => {
  t.equal(localPartOf('ida+x@a.example'), 'ida+x')
  t.equal(domainOf('ida+x@a.example'), 'a.example')
})

t.test('no other letter folds into an ASCII local part, and folding twice changes nothing', async (t) => {
  const changed = /[\p{Changes_When_Lowercased}\p{Changes_When_NFKC_Casefolded}]/u
  const emails = Array.from({ length: 0x20000 - 0x80 }, (_, index) => String.fromCodePoint(index + 0x80))
    .filter((character) => changed.test(character))
    .flatMap((character) => normalizeEmail(`a${character}@a.example`) ?? [])
  t.ok(emails.length > 1000)
  t.same(
    emails.filter((email) => /^\p{ASCII}+$/u.test(email) || normalizeEmail(email) !== email),
    [],
  )
})

t.test('an address that looks usual gets the same answer as it does in capitals', async (t) => {
  const pieces = fc.array(fc.constantFrom('a', 'xn--', '0', '0x', '-', '.', '+', '_', 'b'.repeat(30)), { maxLength: 5 })
  const part = pieces.map((some) => some.join(''))
  const agrees = (local, host, top) =>
    normalizeEmail(`${local}@${host}.${top}`) === normalizeEmail(` ${local}@${host}.${top}`.toUpperCase())
  t.doesNotThrow(() => fc.assert(fc.property(part, part, part, agrees), { seed: 1, numRuns: 20_000 }))
})
