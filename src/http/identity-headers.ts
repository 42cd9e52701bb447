import type { Account } from '../domain/caller.js'

// `%` is encoded too, so that no two values come out the same.
const UNSAFE = /[^\x20-\x24\x26-\x7e]+/g

export const headerValue = (text: string): string => text.replace(UNSAFE, encodeURIComponent)

const headersByAccount = new WeakMap<Account, Record<string, string>>()

/** Every header is always there, if empty, so that a proxy overwrites what the client sent under its name. */
export function identityHeaders(account: Account): Readonly<Record<string, string>> {
  let headers = headersByAccount.get(account)
  if (!headers) {
    const { user, groups } = account
    headers = {
      'x-auth-request-user': headerValue(user.name),
      'x-auth-request-user-id': headerValue(user.id),
      'x-auth-request-email': headerValue(user.email ?? ''),
      'x-auth-request-name': headerValue(user.displayName),
      'x-auth-request-groups': groups.map((name) => headerValue(name).replaceAll(',', '%2C')).join(','),
      'cache-control': 'no-store',
    }
    headersByAccount.set(account, headers)
  }
  return headers
}
