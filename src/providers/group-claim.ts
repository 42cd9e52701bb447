import type { Assertion, Claims } from '../domain/assertion.js'
import type { ProviderPolicy } from '../domain/provider.js'
import { isRecord } from '../domain/record.js'
import { asText, claimAt, flagAt, isIdentifier, notUnderstood, valuesAt } from './claim-values.js'

/** Cognito puts it in every token of a user who has a group, so its absence does mean none. */
const COGNITO_GROUPS = 'cognito:groups'

type GroupClaim = Pick<Assertion, 'groups' | 'omitsGroups' | 'withheldGroups'>

/** Adds to `warnings` what an admin should know about the claim. */
export function readGroups(policy: ProviderPolicy, claims: Claims, warnings: string[]): GroupClaim {
  const path = policy.groupsClaim
  if (path === undefined) return { groups: undefined }
  const claim = claimAt(claims, path) ?? undefined
  if (claim === undefined) {
    if (!isHeldElsewhere(claims, path)) return { groups: [], omitsGroups: path !== COGNITO_GROUPS }
    warnings.push(
      `The provider withheld the claim '${path}' (group overage), so memberships stay as they were. ` +
        'In Entra, send only the groups that are assigned to the application, or use app roles',
    )
    return { groups: undefined, withheldGroups: { source: path } }
  }

  const flattened = typeof claim === 'string' ? /^\[(.*)\]$/s.exec(claim)?.[1] : undefined
  const isFlattened = flattened !== undefined && policy.preset === 'aws-cognito'
  if (!isFlattened && flattened?.includes(','))
    warnings.push(`The claim '${path}' is text that looks like a list. It is read as one group; send a JSON list`)
  const values = isFlattened ? cognitoList(flattened) : valuesAt(claims, path)
  const groups: string[] = []
  let isUnderstood = true
  for (const value of values) {
    const names = namesIn(value)
    if (!names && isUnderstood) {
      isUnderstood = false
      warnings.push(notUnderstood(path, value, 'a name, a list of names, or an object keyed by role'))
    }
    for (const name of names ?? []) if (isIdentifier(name)) groups.push(policy.groupPrefix + name)
  }
  return { groups }
}

/** OpenID Connect Core 5.6.2, which is how Entra says that the groups did not fit; `hasgroups` is its short form. */
function isHeldElsewhere(claims: Claims, path: string): boolean {
  if (isRecord(claims._claim_names) && Object.hasOwn(claims._claim_names, path)) return true
  return path === 'groups' && flagAt(claims, 'hasgroups') === true
}

/** Undefined for a shape that is not understood: the keys of `{id: 7, name: 'devs'}` or `{roles: []}` are no roles. */
function namesIn(value: unknown): string[] | undefined {
  const text = asText(value)
  if (text !== undefined) return [text]
  if (!isRecord(value)) return undefined
  const entries = Object.entries(value)
  if (!entries.every(([, held]) => isRecord(held) || typeof held === 'boolean' || held === null)) return undefined
  return entries.filter(([, held]) => held).map(([role]) => role)
}

/** Cognito keeps another provider's list in one attribute: between brackets, with each value form-encoded or in JSON. */
function cognitoList(inner: string): unknown[] {
  try {
    if (inner.trimStart().startsWith('"')) return JSON.parse(`[${inner}]`) as unknown[]
  } catch {
    return [[inner]]
  }
  // Only plain spaces are trimmed: a name must not turn into another by losing any other blank.
  const items = inner.split(',').map((item) => item.split(' ').filter(Boolean).join(' '))
  return items.filter(Boolean).map(formDecoded)
}

function formDecoded(text: string): string {
  try {
    return decodeURIComponent(text.replaceAll('+', ' '))
  } catch {
    return text
  }
}
