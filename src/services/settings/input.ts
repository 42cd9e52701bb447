import type { SettingKey, Settings } from '../../domain/settings.js'
import { domainInput, emailInput, invalid, type Maybe } from '../input.js'

const MAX_DOMAINS = 1000
/** Each may be a user to create in the same transaction, and is a parameter of the `isAdmin` filter. */
const MAX_ADMINS = 200

/** An absent or null field stays as it is. */
export type SettingsInput = { readonly [K in SettingKey]?: Maybe<Settings[K]> }

function listOf(read: (text: string, field: string) => string, max = MAX_DOMAINS) {
  return (texts: readonly string[], field: string): string[] => {
    if (texts.length > max) throw invalid(field, `${field} may have at most ${max} entries.`)
    return [...new Set(texts.map((text) => read(text, field)))]
  }
}

const READERS: { [K in SettingKey]: (value: NonNullable<Settings[K]>, field: string) => Settings[K] } = {
  allowedEmailDomains: listOf(domainInput),
  allowedEmailRegistrationDomains: (domains, field) =>
    domains.length === 1 && domains[0] === 'all' ? [] : listOf(domainInput)(domains, field),
  adminEmails: listOf(emailInput, MAX_ADMINS),
  botDomain: domainInput,
  enableSelfSignup: (value) => value,
}

/** Validates and normalizes one setting. */
export function readSetting<K extends SettingKey>(key: K, value: NonNullable<Settings[K]>): Settings[K] {
  return READERS[key](value, key)
}
