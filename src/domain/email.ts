import { domainToASCII } from 'node:url'

// RFC 5321, section 4.5.3.1, in octets.
const MAX_LOCAL_PART = 64
const MAX_ADDRESS = 254
const MAX_DOMAIN = 253
// Decomposed text is longer than its normal form; beyond this it cannot shrink to fit.
const MAX_INPUT = 1024

const ASCII = /^\p{ASCII}*$/u
const ATOM = /^[a-z0-9!#$%&'*+/=?^_`{|}~\P{ASCII}-]+$/u
const UNPRINTABLE = /[\p{C}\p{Z}\p{Default_Ignorable_Code_Point}\u2800]/u
const DOMAIN_CHARACTERS = /^[a-zA-Z0-9.\P{ASCII}-]+$/u
const LABEL = /^[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?$/
const NUMERIC_LAST_LABEL = /(?:^|\.)(?:\d+|0x[\da-f]*)$/
/** Most addresses: in their normal form already, if they are too short to pass any limit. */
const USUAL = /^[a-z0-9_+-]+(?:\.[a-z0-9_+-]+)*@(?:[a-z0-9]+(?:-+[a-z0-9]+)*\.)+[a-z]+$/

/** The one form in which an address is stored and compared, or undefined when it is not an address. */
export function normalizeEmail(input: string): string | undefined {
  if (input.length <= MAX_LOCAL_PART && USUAL.test(input) && !input.includes('xn--')) return input
  const text = input.trim()
  const at = text.indexOf('@')
  if (at < 1 || text.length > MAX_INPUT) return undefined
  const localPart = normalizeLocalPart(text.slice(0, at))
  const domain = toAsciiDomain(text.slice(at + 1))
  if (localPart === undefined || domain === undefined) return undefined
  const email = `${localPart}@${domain}`
  return Buffer.byteLength(email) <= MAX_ADDRESS ? email : undefined
}

/** A domain as it appears in a normalized address. A leading `@` is tolerated. */
export function normalizeDomain(input: string): string | undefined {
  const text = input.trim()
  if (text.length > MAX_INPUT) return undefined
  return toAsciiDomain(text.startsWith('@') ? text.slice(1) : text)
}

export function domainOf(normalizedEmail: string): string {
  return normalizedEmail.slice(normalizedEmail.lastIndexOf('@') + 1)
}

export function localPartOf(normalizedEmail: string): string {
  return normalizedEmail.slice(0, normalizedEmail.lastIndexOf('@'))
}

function normalizeLocalPart(text: string): string | undefined {
  const ascii = ASCII.test(text)
  if (!ascii && (UNPRINTABLE.test(text) || [...text].some(turnsIntoAscii))) return undefined
  const localPart = ascii ? text.toLowerCase() : text.toLowerCase().normalize('NFC')
  if (Buffer.byteLength(localPart) > MAX_LOCAL_PART) return undefined
  return localPart.split('.').every((atom) => ATOM.test(atom)) ? localPart : undefined
}

// The owner of a mailbox spelled with the Kelvin sign must not become the owner of the one spelled with k.
function turnsIntoAscii(character: string): boolean {
  return !ASCII.test(character) && ASCII.test(character.toLowerCase().normalize('NFC'))
}

function toAsciiDomain(text: string): string | undefined {
  // domainToASCII parses a URL's host: it would decode %41, stop at / ? # and read 0x7f.1 as an IPv4 address.
  if (!DOMAIN_CHARACTERS.test(text)) return undefined
  const ascii = ASCII.test(text)
  if (!ascii && (UNPRINTABLE.test(text) || [...text].some(turnsIntoAscii))) return undefined
  const lower = text.toLowerCase()
  const domain = ascii && !lower.includes('xn--') ? lower : domainToASCII(text)
  if (domain.length > MAX_DOMAIN || NUMERIC_LAST_LABEL.test(domain)) return undefined
  return domain.split('.').every((label) => LABEL.test(label)) ? domain : undefined
}
