import type { AssertedEmail, Assertion } from '../assertion.js'
import { isDisguised, spelledOut } from '../disguise.js'
import { domainOf, normalizeEmail } from '../email.js'
import { groupKey, MAX_GROUP_NAME } from '../group.js'
import { quoted } from '../input.js'
import { distinct, sortedTexts, those } from '../lists.js'
import { normalizeName } from '../name.js'
import type { ProviderPolicy } from '../provider.js'
import type { Mutable } from '../record.js'
import { cleanText } from '../text.js'
import { MAX_DISPLAY_NAME } from '../user.js'
import type { Profile, Reading } from './types.js'

export const EMAIL_SUBJECT = 'email'

const MAX_SHOWN_GROUPS = 10

function isTrusted(asserted: AssertedEmail, email: string, policy: ProviderPolicy): boolean {
  if (policy.emailDomains.length > 0 && !policy.emailDomains.includes(domainOf(email))) return false
  return policy.emailTrust === 'verified' ? asserted.mark === 'verified' : asserted.mark !== 'unverified'
}

/**
 * A name that cleaning would change is dropped, not repaired: it must not turn into the name of another group. That
 * holds whether or not the other exists, since a setting or a proxy may name it all the same.
 */
export function isUsableGroup(name: string, prefix: string): boolean {
  const normal = name.normalize('NFC')
  // A leading accent would join the last letter of the prefix, and so leave the provider's own names.
  const leavesPrefix = name.startsWith(prefix) && !normal.startsWith(prefix.normalize('NFC'))
  return cleanText(name, MAX_GROUP_NAME) === normal && !isDisguised(name) && !leavesPrefix
}

function shownNames(names: readonly string[]): string {
  const shown = [...new Set(names)].sort().slice(0, MAX_SHOWN_GROUPS)
  return shown.map((name) => quoted(spelledOut(name))).join(', ')
}

function readGroups(profile: Mutable<Profile>, names: readonly string[], prefix: string): void {
  const usable = those(names, (name) => isUsableGroup(name, prefix))
  // Of names that differ only in case, the last counts.
  const hasTwins = distinct(usable.map(groupKey)).length < usable.length
  const single = hasTwins ? [...new Map(usable.map((name) => [groupKey(name), name])).values()] : usable
  profile.groups = sortedTexts(single.map((name) => name.normalize('NFC')))
  if (usable !== names) profile.droppedGroups = shownNames(names.filter((name) => !isUsableGroup(name, prefix)))
}

const assertedEmail = (text: string): string | undefined => (isDisguised(text) ? undefined : normalizeEmail(text))

export function readingOf(assertion: Assertion, policy: ProviderPolicy, now: number): Reading {
  const asserted = assertion.email
  const email = asserted && assertedEmail(asserted.value)
  const username = assertion.username && normalizeName(assertion.username)
  const displayName = assertion.displayName && cleanText(assertion.displayName, MAX_DISPLAY_NAME)
  const profile: Mutable<Profile> = email
    ? { email, emailTrusted: isTrusted(asserted, email, policy), emailArtificial: asserted.artificial }
    : {}
  if (username) profile.username = username
  if (displayName) profile.displayName = displayName
  if (assertion.picture) profile.picture = assertion.picture
  if (assertion.groups) readGroups(profile, assertion.groups, policy.groupPrefix)
  if (assertion.withheldGroups) profile.withheldGroups = assertion.withheldGroups.source
  const subjects = assertion.subjects.map((subject) =>
    subject.claim === EMAIL_SUBJECT ? { ...subject, value: assertedEmail(subject.value) ?? subject.value } : subject,
  )
  if (subjects.length === 0 && email) subjects.push({ claim: EMAIL_SUBJECT, value: email, alias: false })
  return {
    subjects,
    profile,
    emailProblem: email ? undefined : asserted ? 'invalid' : 'missing',
    // By the issuer's clock, even if that is ahead: by ours, a token would count as new each time it is shown.
    assertedAt: assertion.issuedAt ?? now,
    channel: policy.protocol !== 'oidc' ? undefined : assertion.isBearer ? 'bearer' : 'signIn',
    omitsGroups: assertion.omitsGroups ?? false,
    withheldUnder: assertion.withheldGroups?.under ?? [],
    warnings: assertion.warnings ?? [],
  }
}
