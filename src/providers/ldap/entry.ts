import type { Entry } from 'ldapts'

/** Attribute names have no letter case. */
export function valuesOf(entry: Entry, attribute: string): string[] {
  const name = Object.keys(entry).find((key) => key.toLowerCase() === attribute.toLowerCase() && entry[key]?.length)
  const values = name ? [entry[name] ?? []].flat() : []
  return values.map((value) =>
    typeof value === 'string' ? value : /^objectguid$/i.test(attribute) ? guidOf(value) : value.toString('hex'),
  )
}

/** As Active Directory shows it: the first three fields are little-endian. */
function guidOf(bytes: Buffer): string {
  const field = (start: number, end: number) => Buffer.from(bytes.subarray(start, end))
  return [field(0, 4).reverse(), field(4, 6).reverse(), field(6, 8).reverse(), field(8, 10), field(10, 16)]
    .map((part) => part.toString('hex'))
    .join('-')
}

/** The value of a DN's first part, unescaped (RFC 4514 §2.4). */
export function leadingValue(dn: string): string {
  const escaped = /^[^=]*=((?:\\.|[^,+\\])*)/.exec(dn)?.[1] ?? ''
  return escaped.replace(/((?:\\[\da-f]{2})+)|\\(.)/gi, (_, hex: string | undefined, sign: string) =>
    hex ? Buffer.from(hex.replaceAll('\\', ''), 'hex').toString() : sign,
  )
}

export function isUnder(dn: string, base: string): boolean {
  const parts = (text: string) => (text.toLowerCase().match(/(?:\\.|[^,\\])+/g) ?? []).map((part) => part.trim())
  return parts(dn).slice(-parts(base).length).join() === parts(base).join()
}
