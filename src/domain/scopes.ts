import { ADMIN_SCOPE } from './caller.js'
import { groupKey } from './group.js'
import type { GroupScopes, ScopeEdit } from './settings.js'

export const SCOPE_RULE =
  'up to 100 ASCII letters, digits and punctuation, without spaces, commas, quotes or backslashes'

/** RFC 6749 §3.3, less the comma, which parts scopes in lists. */
export const isScope = (text: string): boolean => /^[\x21\x23-\x2b\x2d-\x5b\x5d-\x7e]{1,100}$/.test(text)

/** Owners manage a group's members, and must not thereby make admins. */
export const isGroupScope = (text: string): boolean => isScope(text) && text !== ADMIN_SCOPE

/** Every new account asks, and the setting may list hundreds of groups. */
const keysOfSetting = new WeakMap<readonly GroupScopes[], readonly string[]>()

export function scopesOfGroups(setting: readonly GroupScopes[], groupKeys: ReadonlySet<string>): string[] {
  let keys = keysOfSetting.get(setting)
  if (!keys) keysOfSetting.set(setting, (keys = setting.map(({ group }) => groupKey(group))))
  const scopes: string[] = []
  keys.forEach((key, index) => groupKeys.has(key) && scopes.push(...(setting[index]?.scopes ?? [])))
  return scopes
}

export const scopesOfGroup = (setting: readonly GroupScopes[], name: string): string[] => [
  ...new Set(scopesOfGroups(setting, new Set([groupKey(name)]))),
]

export const without = (scopes: readonly string[], others: readonly string[]): string[] =>
  scopes.filter((scope) => !others.includes(scope))

/** The setting with these as the only scopes of one group. */
export function withScopes(setting: readonly GroupScopes[], group: string, scopes: readonly string[]): GroupScopes[] {
  const isOther = (entry: GroupScopes) => groupKey(entry.group) !== groupKey(group)
  const place = setting.findIndex((entry) => !isOther(entry))
  const others = setting.filter(isOther)
  return scopes.length === 0 ? others : others.toSpliced(place < 0 ? others.length : place, 0, { group, scopes })
}

export function withEdits(filed: readonly GroupScopes[], edits: readonly ScopeEdit[]): readonly GroupScopes[] {
  const edited = new Set(edits.map(({ group }) => groupKey(group)))
  const entries = edits.map(({ group, granted, revoked }) => ({
    group,
    scopes: [...new Set([...without(scopesOfGroup(filed, group), revoked), ...granted])],
  }))
  return [
    ...filed.filter(({ group }) => !edited.has(groupKey(group))),
    ...entries.filter(({ scopes }) => scopes.length > 0),
  ]
}

export const commonScopes = (some: readonly string[], others: readonly string[]): string[] =>
  some.filter((scope) => others.includes(scope))

/** As a token's row has them. Null: all that its user holds. */
export const parseScopes = ({ scopes }: { scopes: string | null }): string[] | null =>
  JSON.parse(scopes ?? 'null') as string[] | null
