import type { Account } from '../../domain/caller.js'
import { groupKey } from '../../domain/group.js'
import { claimHeader, type SharedClaims } from '../../domain/shared-claims.js'
import { firstCodePoints } from '../../domain/text.js'

// `%` is encoded too, so that no two values come out the same.
const UNSAFE = /[^\x20-\x24\x26-\x7e]+/g
/** The same and the comma. */
const UNSAFE_IN_LIST = /[^\x20-\x24\x26-\x2b\x2d-\x7e]+/g

const HEADER_NAME = /^[\w-]+$/
const HEADER_VALUE = /^[ -~]*$/

const MAX_NAME_LENGTH = 100

/** All identity headers together. nginx reads the whole answer into 4 KiB by default. */
const MAX_BYTES = 3000

/** The values of shared claims together. */
const MAX_CLAIM_BYTES = 1200

const TRUNCATED = 'x-auth-request-groups-truncated'

export const headerValue = (text: string): string => text.replace(UNSAFE, encodeURIComponent)

/** Names and values in turn, as Node takes them. */
type HeaderList = readonly string[]

const NO_BODY: HeaderList = ['cache-control', 'no-store', 'content-length', '0']

/** Empty, so that a proxy overwrites what the client sent under these names. */
export const NO_IDENTITY: HeaderList = [
  ...['user', 'user-id', 'email', 'name', 'groups'].flatMap((name) => [`x-auth-request-${name}`, '']),
  ...NO_BODY,
]

/** `asked` are the groups that the request names. They come first when not all fit. */
export function identityHeaders(account: Account, asked: readonly string[]): HeaderList {
  const headers = (account.footprint.headers ??= headersOf(account, account.groups))
  if (asked.length === 0 || headers.at(-2) !== TRUNCATED) return headers
  const keys = asked.map(groupKey)
  const isAsked = (name: string) => keys.includes(groupKey(name))
  return headersOf(account, [...account.groups.filter(isAsked), ...account.groups.filter((name) => !isAsked(name))])
}

/**
 * All but `content-length`. Empty when not all groups fit, since the request then picks them. Also empty if a header has
 * an unexpected character, which Node is then left to refuse.
 */
export function identityLines(account: Account): string {
  return (account.footprint.lines ??= linesOf(headersOf(account, account.groups)))
}

function linesOf(headers: HeaderList): string {
  if (headers.at(-2) === TRUNCATED) return ''
  const lines: string[] = []
  for (let index = 0; index < headers.length; index += 2) {
    const name = headers[index] ?? ''
    const value = headers[index + 1] ?? ''
    if (!HEADER_NAME.test(name) || !HEADER_VALUE.test(value)) return ''
    if (name !== 'content-length') lines.push(`${name}: ${value}\r\n`)
  }
  return lines.join('')
}

/** These are always there, if empty, so that a proxy overwrites what the client sent under their names. */
function headersOf({ user, claims }: Account, groups: readonly string[]): HeaderList {
  // prettier-ignore
  const own = [
    'x-auth-request-user', headerValue(user.name),
    'x-auth-request-user-id', headerValue(user.id),
    'x-auth-request-email', headerValue(user.email ?? ''),
    'x-auth-request-name', headerValue(firstCodePoints(user.displayName, MAX_NAME_LENGTH)),
  ]
  const headers = own.concat(claims ? Object.entries(claimHeaders(claims)).flat() : [], NO_BODY)
  let room = MAX_BYTES - (claims ? Object.keys(claims).map(claimHeader).join(': \r\n').length : 0)
  for (let index = 1; index < headers.length; index += 2) room -= headers[index]?.length ?? 0
  const fitting: string[] = []
  for (const name of groups) {
    const value = name.replace(UNSAFE_IN_LIST, encodeURIComponent)
    if ((room -= value.length + 1) < 0) break
    fitting.push(value)
  }
  const cut = fitting.length < groups.length ? [TRUNCATED, 'true'] : []
  return headers.concat(['x-auth-request-groups', fitting.join(',')], cut)
}

/** A value that does not fit is left empty: cut short, it could be another person's. */
function claimHeaders(claims: SharedClaims): Record<string, string> {
  const headers: Record<string, string> = {}
  let room = MAX_CLAIM_BYTES
  for (const [name, held] of Object.entries(claims)) {
    // HTTP drops blanks at either end, which would make two values one.
    const value = headerValue(String(held ?? '')).replace(/^ | $/g, '%20')
    const fits = value.length <= room
    if (fits) room -= value.length
    headers[claimHeader(name)] = fits ? value : ''
  }
  return headers
}
