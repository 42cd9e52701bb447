import { isSameJson, type Mutable } from '../record.js'
import type { Notice, NoticeCode } from '../user.js'
import type { Arrival, Facts, KnownIdentity, KnownUser, Profile, ProfileUpdate, Rules, Sync } from './types.js'

export const NO_SYNC: Sync = { update: {}, source: 'keep', notices: [], clearedNotices: [] }

/** The sync source of an account that a global one holds, and that its user cannot change. */
export function pinnedSource({ user, identities }: KnownUser, syncSources: readonly string[]) {
  return identities.find(({ id, provider }) => id === user.syncIdentityId && syncSources.includes(provider))
}

/**
 * What a sync source's profile changes in its user. A field follows when it differs from `last`, so an admin's
 * correction holds until the provider itself says something new. A field that could not follow is tried again.
 */
export function followProfile(known: KnownUser, profile: Profile, last: Profile, facts: Facts, rules: Rules): Sync {
  const { user } = known
  const { id: provider, syncSource: global } = rules.policy
  const noticed = (code: NoticeCode) => known.notices.find((each) => each.code === code && each.provider === provider)
  const update: Mutable<ProfileUpdate> = {}
  const notices: Notice[] = []
  const clearedNotices: NoticeCode[] = []
  const notify = (code: NoticeCode, value: string) => {
    if (noticed(code)?.value !== value) notices.push({ code, provider, value })
  }
  const clear = (...codes: NoticeCode[]) => clearedNotices.push(...codes.filter(noticed))

  const { username, email, displayName, picture } = profile
  if (username && !user.builtIn && (username !== last.username || noticed('SYNC_PAUSED'))) {
    if (facts.nameHolder !== undefined && facts.nameHolder !== user.id) {
      notify('SYNC_PAUSED', username)
      if (!global) return { ...NO_SYNC, source: 'clear', notices }
    } else {
      if (username !== user.name) update.name = username
      clear('SYNC_PAUSED', 'NAME_GENERATED')
    }
  }

  const emailIsNews = email !== last.email || !last.emailTrusted || profile.emailArtificial !== last.emailArtificial
  const replacesReal = profile.emailArtificial && user.email !== null && user.emailState !== 'artificial'
  if (email && profile.emailTrusted && !replacesReal && (emailIsNews || noticed('EMAIL_TAKEN'))) {
    if (facts.users.some((other) => other.user.email === email && other.user.id !== user.id && !other.isSignUp)) {
      notify('EMAIL_TAKEN', email)
    } else {
      const emailState = profile.emailArtificial ? 'artificial' : 'verified'
      if (email !== user.email || emailState !== user.emailState) Object.assign(update, { email, emailState })
      clear('EMAIL_TAKEN')
    }
  }

  if (displayName && displayName !== last.displayName && displayName !== user.displayName) {
    update.displayName = displayName
  }
  if (picture && picture !== last.picture && picture !== user.picture) update.picture = picture
  if (!picture && last.picture === user.picture) update.picture = null
  return { update, source: 'keep', notices, clearedNotices }
}

/** `identity` is the one that the profile came through; undefined for one that is only now being linked. */
export function planSync(
  known: KnownUser,
  identity: KnownIdentity | undefined,
  profile: Profile,
  facts: Facts,
  rules: Rules,
): Sync {
  const { user } = known
  if (user.kind === 'bot' || user.builtIn || rules.policy.protocol === 'basic') return NO_SYNC
  if (identity && identity.id === user.syncIdentityId) {
    return followProfile(known, profile, identity.profile, facts, rules)
  }
  // An account made ahead of its owner is treated as made by the provider that the owner first arrives through.
  const isFirstArrival =
    identity?.assertedAt === undefined && known.identities.every((other) => other.id === identity?.id)
  const adopts = rules.policy.syncSource
    ? !pinnedSource(known, rules.syncSources)
    : isFirstArrival && rules.syncSources.length === 0
  if (!adopts) return NO_SYNC
  const sync = followProfile(known, profile, {}, facts, rules)
  return { ...sync, source: sync.source === 'clear' ? 'keep' : 'set' }
}

/** Whether carrying out an arrival takes a write. */
export function changesAnything({ action, subjects, profile, sync, returns }: Arrival): boolean {
  if (returns) return true
  return action !== 'match' || subjects !== undefined || profile !== undefined || !isSameJson(sync, NO_SYNC)
}
