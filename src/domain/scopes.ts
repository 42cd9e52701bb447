import { ADMIN_SCOPE } from './caller.js'
import { groupKey } from './group.js'
import type { GroupScopes } from './settings.js'

export const SCOPE_RULE =
  'up to 100 ASCII letters, digits and punctuation, without spaces, commas, quotes or backslashes'

/** RFC 6749 §3.3, less the comma, which parts scopes in lists. */
export const isScope = (text: string): boolean => /^[\x21\x23-\x2b\x2d-\x5b\x5d-\x7e]{1,100}$/.test(text)

/** Owners manage a group's members, and must not thereby make admins. */
export const isGroupScope = (text: string): boolean => isScope(text) && text !== ADMIN_SCOPE

export function scopesOfGroups(setting: readonly GroupScopes[], groupKeys: ReadonlySet<string>): string[] {
  return setting.flatMap(({ group, scopes }) => (groupKeys.has(groupKey(group)) ? scopes : []))
}

export const commonScopes = (some: readonly string[], others: readonly string[]): string[] =>
  some.filter((scope) => others.includes(scope))

/** As a token's row has them. Null: all that its user holds. */
export const parseScopes = ({ scopes }: { scopes: string | null }): string[] | null =>
  JSON.parse(scopes ?? 'null') as string[] | null
