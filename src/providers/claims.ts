import {
  type AssertedEmail,
  type AssertedSubject,
  type Assertion,
  type Claims,
  MICROSOFT_MFA,
} from '../domain/assertion.js'
import { isDisguised, trimBlanks } from '../domain/disguise.js'
import { normalizeEmail } from '../domain/email.js'
import { OWN_FACTOR } from '../domain/factor.js'
import type { ProviderPolicy } from '../domain/provider.js'
import type { Mutable } from '../domain/record.js'
import { cleanText } from '../domain/text.js'
import {
  asText,
  asTime,
  claimAt,
  flagAt,
  invalidToken,
  isIdentifier,
  MAX_IDENTIFIER_LENGTH,
  notUnderstood,
  textAt,
  valuesAt,
} from './claim-values.js'
import { readGroups } from './group-claim.js'
import { tenantNamedBy } from './oidc/entra.js'

const MAX_NAME_LENGTH = 256
const MAX_PICTURE_LENGTH = 2048
const NAME_PARTS = ['given_name', 'family_name']
const FLAG = /^\s*(true|false|1|0)\s*$/i
const FULL_WIDTH_ASCII = /[\uff01-\uff5e]/

/** Has no `@`, so that it is refused as malformed; a missing email would pass with `emailOptional`. */
const MALFORMED_EMAIL: AssertedEmail = { value: '(not one address)', mark: 'unstated', artificial: false }

/** Reads verified claims of any protocol. Throws TOKEN_INVALID for a subject that cannot be held safely. */
export function readAssertion(policy: ProviderPolicy, claims: Claims): Assertion {
  const warnings = shapeWarnings(policy, claims)
  const subjects = readSubjects(policy, claims)
  const { groups, omitsGroups, withheldGroups } = readGroups(policy, claims, warnings)
  const assertion: Mutable<Assertion> = {
    provider: policy.id,
    subjects,
    email: readEmail(policy, claims),
    username: policy.usernameClaim === undefined ? undefined : readUsername(claims, policy.usernameClaim),
    displayName: readName(claims, [policy.displayNameClaim]) ?? readName(claims, NAME_PARTS),
    picture: readPicture(claims, policy.pictureClaim),
    groups,
    methods: readMethods(claims),
    issuedAt: asTime(claims.iat),
    authenticatedAt: asTime(claims.auth_time),
  }
  if (omitsGroups !== undefined) assertion.omitsGroups = omitsGroups
  if (withheldGroups) assertion.withheldGroups = withheldGroups
  if (warnings.length > 0) assertion.warnings = warnings
  return assertion
}

const isText = (value: unknown): boolean => asText(value) !== undefined
const isFlag = (value: unknown): boolean => typeof value === 'boolean' || FLAG.test(asText(value) ?? '')
const isNumber = (value: unknown): boolean => typeof value === 'number'

/** The claims that are there, but in a shape that gives nothing. A subject of that kind makes the token invalid. */
function shapeWarnings(policy: ProviderPolicy, claims: Claims): string[] {
  const warnings: string[] = []
  function check(path: string | undefined, expected: string, fits: (value: unknown) => boolean): void {
    const value = path === undefined ? undefined : claimAt(claims, path)
    if (path === undefined || value === undefined || fits(value)) return
    const odd = valuesAt(claims, path).find((each) => !fits(each))
    if (odd !== undefined) warnings.push(notUnderstood(path, odd, expected))
  }
  const { emailClaims, usernameClaim, displayNameClaim, pictureClaim } = policy
  for (const path of emailClaims) check(path, 'text', isText)
  for (const path of [usernameClaim, displayNameClaim, ...NAME_PARTS, pictureClaim, 'amr', 'acr'])
    check(path, 'text', isText)
  check('email_verified', 'true or false', isFlag)
  check('auth_time', 'a number of seconds', isNumber)
  return warnings
}

function identifiersAt(claims: Claims, path: string): string[] {
  return valuesAt(claims, path).map(asText).filter(isIdentifier)
}

function readMethods(claims: Claims): string[] {
  if (claims.amr === undefined && claims.acr === undefined) return []
  const methods = new Set(identifiersAt(claims, 'amr').concat(identifiersAt(claims, 'acr')))
  if (methods.has(MICROSOFT_MFA)) methods.add('mfa')
  methods.delete(OWN_FACTOR)
  return [...methods]
}

function readSubjects(policy: ProviderPolicy, claims: Claims): AssertedSubject[] {
  const subjects: AssertedSubject[] = []
  for (const { claim: configured, as } of policy.subjectClaims) {
    const source = configured === 'sub' && isOktaAccessToken(policy, claims) ? 'uid' : configured
    if (valuesAt(claims, source).length === 0) continue
    let value = requireIdentifier(claims, source)
    // An Entra object id is unique only within its tenant.
    if (policy.preset === 'azure' && source === 'oid') value = `${requireIdentifier(claims, 'tid')}:${value}`
    const claim = as ?? configured
    if (subjects.some((known) => known.claim === claim && known.value === value)) continue
    subjects.push({ claim, value, alias: as !== undefined })
  }
  return subjects
}

/** Its `sub` is the login, which can change; its `uid` is the `sub` of the ID token, whose `jti` starts with `ID.`. */
function isOktaAccessToken(policy: ProviderPolicy, claims: Claims): boolean {
  return policy.preset === 'okta' && valuesAt(claims, 'uid').length > 0 && !textAt(claims, 'jti')?.startsWith('ID.')
}

function requireIdentifier(claims: Claims, path: string): string {
  const value = textAt(claims, path)
  if (isIdentifier(value)) return value
  throw invalidToken(
    `claim '${path}' must be one safe integer or one well-formed text of at most ${MAX_IDENTIFIER_LENGTH} characters`,
  )
}

function readEmail(policy: ProviderPolicy, claims: Claims): AssertedEmail | undefined {
  const path = policy.emailClaims.find((candidate) => valuesAt(claims, candidate).length > 0)
  if (path === undefined) return undefined
  const value = textAt(claims, path)
  if (value === undefined) return MALFORMED_EMAIL
  const mark = markOf(policy, claims, value.trim().toLowerCase())
  if (policy.artificialEmailDomain !== undefined && !value.includes('@')) {
    return { value: `${trimBlanks(value)}@${policy.artificialEmailDomain}`, mark, artificial: true }
  }
  // Entra's guest names also arrive by SAML, and through providers without the preset.
  return { value, mark, artificial: /#EXT#@/i.test(value) }
}

function markOf(policy: ProviderPolicy, claims: Claims, address: string): AssertedEmail['mark'] {
  // OpenID Connect Core 5.1: the flag is about the address in `email`, and no other.
  const isEmailClaim = textAt(claims, 'email')?.trim().toLowerCase() === address
  let verified = isEmailClaim ? flagAt(claims, 'email_verified') : undefined
  // But where that claim names no other address, a "no" can only be about this one.
  if (!isEmailClaim && address.includes('@') && flagAt(claims, 'email_verified') === false) {
    const own = normalizeEmail(textAt(claims, 'email') ?? '')
    if (own === undefined || own === normalizeEmail(address)) verified = false
  }

  if (policy.preset === 'google') {
    // Google checked any other address once, and it may have changed hands since.
    const hosted = /@(gmail|googlemail)\.com$/.test(address) || textAt(claims, 'hd') !== undefined
    if (!hosted) verified = false
  } else if (policy.preset === 'azure' && verified !== false) {
    // The admin of any tenant can give a user any address.
    const home = tenantNamedBy(policy.issuer)
    const isHome = home !== undefined && textAt(claims, 'tid')?.toLowerCase() === home
    const domainVerified = isEmailClaim ? flagAt(claims, 'xms_edov') : undefined
    verified = domainVerified ?? (isHome ? verified : false)
  }

  if (verified === undefined) return 'unstated'
  return verified ? 'verified' : 'unverified'
}

function readName(claims: Claims, parts: readonly string[]): string | undefined {
  const text = parts
    .map((path) => asText(valuesAt(claims, path)[0]))
    .filter(Boolean)
    .join(' ')
  return text ? cleanText(text, MAX_NAME_LENGTH) : undefined
}

/** One that only cleaning or folding would make into a name is left out: that name may be another person's. */
function readUsername(claims: Claims, path: string): string | undefined {
  const text = trimBlanks(asText(valuesAt(claims, path)[0]) ?? '')
  const name = cleanText(text, MAX_NAME_LENGTH)
  const isExact = text.length <= MAX_IDENTIFIER_LENGTH && name === text.normalize('NFC')
  return isExact && !isDisguised(text) && !FULL_WIDTH_ASCII.test(text) ? name : undefined
}

function readPicture(claims: Claims, path: string): string | undefined {
  const text = textAt(claims, path)
  if (text === undefined || text.length > MAX_PICTURE_LENGTH || !URL.canParse(text)) return undefined
  const { protocol, href, username, password, hostname } = new URL(text)
  // Microsoft Graph shows a photo only to the holder of an access token.
  if (/^graph\.microsoft\.(com|us)$/.test(hostname)) return undefined
  return protocol === 'https:' && !username && !password && href.length <= MAX_PICTURE_LENGTH ? href : undefined
}
