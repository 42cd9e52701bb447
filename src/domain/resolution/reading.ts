import type { AssertedEmail, Assertion } from '../assertion.js'
import { domainOf, normalizeEmail } from '../email.js'
import { groupKey, MAX_GROUP_NAME } from '../group.js'
import { normalizeName } from '../name.js'
import type { ProviderPolicy } from '../provider.js'
import { cleanText } from '../text.js'
import { MAX_DISPLAY_NAME } from '../user.js'
import type { Profile, Reading } from './types.js'

export const EMAIL_SUBJECT = 'email'

function isTrusted(asserted: AssertedEmail, email: string, policy: ProviderPolicy): boolean {
  if (policy.emailDomains.length > 0 && !policy.emailDomains.includes(domainOf(email))) return false
  return policy.emailTrust === 'verified' ? asserted.mark === 'verified' : asserted.mark !== 'unverified'
}

/** A name that cleaning would change is dropped, not repaired: it must not turn into the name of another group. */
function usableGroups(names: readonly string[]): string[] {
  const usable = names.filter((name) => cleanText(name, MAX_GROUP_NAME) === name.trim().normalize('NFC'))
  return [...new Map(usable.map((name) => [groupKey(name.trim()), name.trim().normalize('NFC')])).values()].sort()
}

export function readingOf(assertion: Assertion, policy: ProviderPolicy, now: number): Reading {
  const asserted = assertion.email
  const email = asserted && normalizeEmail(asserted.value)
  const username = assertion.username && normalizeName(assertion.username)
  const displayName = assertion.displayName && cleanText(assertion.displayName, MAX_DISPLAY_NAME)
  const profile: Profile = {
    ...(email && { email, emailTrusted: isTrusted(asserted, email, policy), emailArtificial: asserted.artificial }),
    ...(username && { username }),
    ...(displayName && { displayName }),
    ...(assertion.picture && { picture: assertion.picture }),
    ...(assertion.groups && { groups: usableGroups(assertion.groups) }),
  }
  const subjects = assertion.subjects.map((subject) =>
    subject.claim === EMAIL_SUBJECT ? { ...subject, value: normalizeEmail(subject.value) ?? subject.value } : subject,
  )
  if (subjects.length === 0 && email) subjects.push({ claim: EMAIL_SUBJECT, value: email, alias: false })
  return {
    subjects,
    profile,
    emailProblem: email ? undefined : asserted ? 'invalid' : 'missing',
    // By the issuer's clock, even if that is ahead: by ours, a token would count as new each time it is shown.
    assertedAt: assertion.issuedAt ?? now,
  }
}
