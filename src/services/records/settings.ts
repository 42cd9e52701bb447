import type { ProviderPolicy } from '../../domain/provider.js'
import { withEdits } from '../../domain/scopes.js'
import {
  DEFAULT_SETTINGS,
  type EffectiveSettings,
  type ScopeEdit,
  type SettingKey,
  type Settings,
} from '../../domain/settings.js'
import type { Db } from '../../storage/client.js'
import { recall } from '../../storage/draft.js'
import { SETTINGS_TAG } from '../../storage/feed.js'
import type { Core } from '../core/core.js'
import { EFFECTIVE_SETTINGS } from '../core/transaction.js'

export const SETTING_KEYS = Object.keys(DEFAULT_SETTINGS) as SettingKey[]

/** The key of the row that holds `scopeEdits`. They are kept apart, so that the rest of the file's value still holds. */
const SCOPE_EDITS = 'groupScopeEdits'

/** The key of the row that lists the addresses that admins have moved away from. They make nobody an admin. */
export const LEFT_ADMIN_EMAILS = 'state:leftAdminEmails'

/** Reads the database; inside a transaction, pass its `db`. */
export function readSettings(core: Pick<Core, 'directory'>, db: Db): Promise<EffectiveSettings> {
  return recall(db, 'Setting', EFFECTIVE_SETTINGS, () => loadSettings(core, db))
}

async function loadSettings(core: Pick<Core, 'directory'>, db: Db): Promise<EffectiveSettings> {
  const rows = await db.setting.findMany({ where: { key: { in: [...SETTING_KEYS, SCOPE_EDITS, LEFT_ADMIN_EMAILS] } } })
  const stored: Partial<
    Settings & Record<typeof SCOPE_EDITS, ScopeEdit[]> & Record<typeof LEFT_ADMIN_EMAILS, string[]>
  > = Object.fromEntries(rows.map((row) => [row.key, JSON.parse(row.value)]))
  const { [SCOPE_EDITS]: edits = [], [LEFT_ADMIN_EMAILS]: left = [], ...overrides } = stored
  const scopeEdits = overrides.groupScopes ? [] : edits
  const { settings: file, adminAliases } = core.directory
  const adminEmails = [...new Set([...(file.adminEmails ?? []), ...(overrides.adminEmails ?? [])])]
  const stated = Object.fromEntries(Object.entries(file).filter(([, value]) => value !== undefined))
  const groupScopes = overrides.groupScopes ?? withEdits(file.groupScopes ?? [], scopeEdits)
  return {
    values: { ...DEFAULT_SETTINGS, ...stated, ...overrides, adminEmails, groupScopes },
    overrides,
    scopeEdits,
    adminEmails: new Set([...adminEmails, ...adminAliases].filter((email) => !left.includes(email))),
  }
}

export async function storeScopeEdits(db: Db, edits: readonly ScopeEdit[]): Promise<void> {
  const kept = edits.filter(({ granted, revoked }) => granted.length + revoked.length > 0)
  await db.setting.deleteMany({ where: { key: SCOPE_EDITS } })
  if (kept.length > 0) await db.setting.create({ data: { key: SCOPE_EDITS, value: JSON.stringify(kept) } })
}

/** From the cache, which a change of settings clears in every process. */
export async function currentSettings(core: Core): Promise<EffectiveSettings> {
  await core.feed.sync()
  const cache = core.caches.settings
  const { epoch } = cache
  const cached = cache.get('')
  if (cached) return cached
  const settings = await readSettings(core, core.database.read)
  cache.set('', settings, { tags: [SETTINGS_TAG], bytes: 1, epoch })
  return settings
}

/** `currentSettings`, if that would not have to wait. */
export const cachedSettings = ({ feed, caches }: Core): EffectiveSettings | undefined =>
  feed.isFresh() ? caches.settings.get('') : undefined

/** An override of `false` closes every provider; `true` opens all but those in `providers` that the file closes. */
export function allowsSignUp(policy: ProviderPolicy, { overrides }: EffectiveSettings): boolean {
  if (overrides.enableSelfSignup === undefined) return policy.enableSelfSignup ?? false
  return overrides.enableSelfSignup && (policy.primary || policy.enableSelfSignup !== false)
}

/** The one setting that a form shows to anyone. */
export const passwordMinLength = async (core: Core): Promise<number> =>
  (await currentSettings(core)).values.passwordMinLength
