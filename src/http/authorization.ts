import { unescape } from 'node:querystring'
import { IdgateError } from '../domain/errors.js'

const TOKEN_SHAPE = /^(idg_|[\w-]{16,}\.[\w-]+\.[\w-]{32,}$)/

/** One of ours, or a JWT. */
export const looksLikeToken = (text: string): boolean => TOKEN_SHAPE.test(text)

/** Also under a scheme that idgate does not read. */
export const mentionsToken = (header: string): boolean => header.includes('idg_')

/** The token of an Authorization header, as Bearer or in either field of Basic. Undefined when it holds none. */
export function tokenIn(header: string): string | undefined {
  if (header.startsWith('Bearer ')) return header.slice(7).trim()
  const [, scheme = '', value = ''] = /^(\w+) +(.*)$/.exec(header) ?? []
  if (scheme.toLowerCase() === 'bearer') return value.trim()
  return scheme.toLowerCase() === 'basic' ? basicToken(value) : undefined
}

function basicToken(encoded: string): string | undefined {
  const pair = Buffer.from(encoded, 'base64').toString()
  const colon = pair.indexOf(':')
  // OAuth clients percent-encode both fields (RFC 6749 §2.3.1); a token holds no `%` of its own.
  const fields = (colon < 0 ? [pair] : [pair.slice(0, colon), pair.slice(colon + 1)]).map((field) =>
    unescape(field).trim(),
  )
  const [token, other = token] = fields.filter(looksLikeToken)
  if (token === other) return token
  throw new IdgateError('TOKEN_INVALID', 'The username and the password are two different tokens. Send one.')
}
