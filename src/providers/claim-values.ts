import type { Claims } from '../domain/assertion.js'
import { IdgateError } from '../domain/errors.js'
import { distinct, those } from '../domain/lists.js'
import { isRecord } from '../domain/record.js'
import { isStorableText } from '../domain/text.js'

export const MAX_IDENTIFIER_LENGTH = 512

/** A literal key wins over a dotted path, at every level: claims are often named by URL. */
export function claimAt(claims: Claims, path: string): unknown {
  if (Object.hasOwn(claims, path)) return claims[path]
  if (!path.includes('.')) return undefined
  for (let dot = path.lastIndexOf('.'); dot > 0; dot = path.lastIndexOf('.', dot - 1)) {
    const head = path.slice(0, dot)
    const inner = Object.hasOwn(claims, head) ? claims[head] : undefined
    const found = isRecord(inner) ? claimAt(inner, path.slice(dot + 1)) : undefined
    if (found !== undefined) return found
  }
  return undefined
}

/** The distinct values of a claim, which may be one or a list. Null and blank text are no value. */
export function valuesAt(claims: Claims, path: string): readonly unknown[] {
  const value = claimAt(claims, path)
  if (!Array.isArray(value)) return isPresent(value) ? [value] : []
  return distinct(those<unknown>(value, isPresent))
}

function isPresent(value: unknown): boolean {
  return typeof value === 'string' ? value.trim() !== '' : value !== undefined && value !== null
}

/** Larger integers were rounded when the JSON was read, so that two people could share one. */
export function asText(value: unknown): string | undefined {
  if (typeof value === 'string') return value
  return Number.isSafeInteger(value) ? String(value) : undefined
}

/** Identifiers are never cleaned or cut, which could make two of them equal. */
export function isIdentifier(text: string | undefined): text is string {
  return text !== undefined && text.length <= MAX_IDENTIFIER_LENGTH && isStorableText(text)
}

/** The claim's value, if it has exactly one and that reads as text. */
export function textAt(claims: Claims, path: string): string | undefined {
  const values = valuesAt(claims, path)
  return values.length === 1 ? asText(values[0]) : undefined
}

/** Undefined when absent. Whatever is present and does not say yes says no. */
export function flagAt(claims: Claims, path: string): boolean | undefined {
  const values = valuesAt(claims, path)
  if (values.length === 0) return undefined
  return values.every((value) => value === true || /^\s*(true|1)\s*$/i.test(asText(value) ?? ''))
}

/** A NumericDate (RFC 7519 section 2) in milliseconds, if a Date can hold it. */
export function asTime(value: unknown): number | undefined {
  return typeof value === 'number' && Math.abs(value) <= 8e12 ? Math.floor(value * 1000) : undefined
}

/** Shows untrusted input in a `detail`: short, and on one line. */
export function quote(value: unknown): string {
  if (Array.isArray(value)) return value.slice(0, 10).map(quoteOne).join(', ') || 'none'
  return quoteOne(value)
}

function quoteOne(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.slice(0, 300))
  return value === undefined ? 'none' : '(not text)'
}

/** Names the shape of a value, and never the value, which may be personal. */
export function notUnderstood(path: string, value: unknown, expected: string): string {
  return `The claim '${path}' is not understood: it holds ${shapeOf(value)} where idgate reads ${expected}`
}

function shapeOf(value: unknown): string {
  if (Array.isArray(value)) return 'a nested list'
  if (isRecord(value)) return 'an object of another form'
  if (typeof value === 'number') return Number.isSafeInteger(value) ? 'a number' : 'a fraction or too large a number'
  return typeof value === 'string' ? 'text' : `a ${typeof value}`
}

export function invalidToken(cause: string, detail?: string): IdgateError {
  return new IdgateError('TOKEN_INVALID', `Authentication failed: ${cause}`, { detail })
}
