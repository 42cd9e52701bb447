import { isDeepStrictEqual } from 'node:util'
import { type Account, ADMIN_SCOPES } from '../../domain/caller.js'
import { domainOf, normalizeEmail } from '../../domain/email.js'
import { isFactorRequired } from '../../domain/factor.js'
import { EVERYONE } from '../../domain/group.js'
import { distinct, sortedBy, sortedTexts } from '../../domain/lists.js'
import { scopesOfGroups } from '../../domain/scopes.js'
import type { EffectiveSettings } from '../../domain/settings.js'
import type { SharedClaims } from '../../domain/shared-claims.js'
import { accessRefusal, isAdmin, type User } from '../../domain/user.js'
import type { Db } from '../../storage/client.js'
import { SETTINGS_TAG } from '../../storage/feed.js'
import type { Core } from '../core/core.js'
import { effectiveGroups, type HeldGroups } from '../records/memberships.js'
import { sharedClaimsOf } from '../records/shared-claims.js'

// Measured, with the identity headers that `/auth` keeps beside an account.
const ACCOUNT_BYTES = 1000
const GROUP_BYTES = 130
const CLAIM_BYTES = 100

/** What a cache takes for an entry, without its key and value. */
export const ENTRY_BYTES = 140

const SETTINGS_TAGS = [SETTINGS_TAG]

/** Throws when the user may not come in. `known` saves a query, and must have been read with the user. */
export async function admitAccount(
  core: Core,
  db: Db,
  user: User,
  settings: EffectiveSettings,
  known?: HeldGroups,
): Promise<Account> {
  const refusal = accessRefusal(user, settings.values.allowedEmailDomains, core.now())
  if (refusal) throw refusal
  const held = known ?? (await effectiveGroups(core, db, user.id))
  const claims = core.directory.sharedClaims.length > 0 ? await sharedClaimsOf(core, db, user) : undefined
  const account = accountOf(user, held, claims, settings)
  return db === core.database.read ? shared(core, account) : account
}

function accountOf(
  user: User,
  held: HeldGroups,
  claims: SharedClaims | undefined,
  settings: EffectiveSettings,
): Account {
  const claimBytes = claims ? CLAIM_BYTES * Object.keys(claims).length + 4 * JSON.stringify(claims).length : 0
  const { requireAdminSecondFactor, secondFactorMethods } = settings.values
  // In one order however they were read, or two equal accounts would not be shared.
  const groups = sortedBy(held.groups, ({ name }) => name)
  const keys = [EVERYONE].concat(groups.map(({ key }) => key))
  const groupKeys = new Set(keys)
  const admin = isAdmin(user, settings.adminEmails)
  return {
    user,
    groups: sortedTexts([EVERYONE].concat(groups.map(({ name }) => name))),
    groupKeys,
    claims,
    scopes: scopesOf(user, groupKeys, settings),
    // The built-in admin cannot be locked out.
    adminMethods: admin && requireAdminSecondFactor && !user.builtIn ? secondFactorMethods : undefined,
    secondFactorMethods,
    requiredMethods: isFactorRequired(user, groupKeys, settings.values) ? secondFactorMethods : undefined,
    validUntil: Math.min(held.validUntil, user.expiresAt?.getTime() ?? Infinity),
    // A write names a group by its id, and a setting by its key. Several settings concern admins, who are few.
    tags: [user.id].concat(
      groups.map(({ id }) => id),
      keys,
      admin ? SETTINGS_TAGS : [],
    ),
    footprint: {
      bytes: ACCOUNT_BYTES + claimBytes + GROUP_BYTES * keys.length,
      holders: 0,
      headers: undefined,
      lines: undefined,
    },
  }
}

/** The equal account that another of the user's credentials holds already, or else this one. */
function shared({ caches: { accounts } }: Core, account: Account): Account {
  const known = accounts.get(account.user.id)
  if (known && isDeepStrictEqual({ ...known, footprint: account.footprint }, account)) return known
  // No answer rests on this entry, so it does not matter when the account was read.
  const { tags, footprint } = account
  accounts.set(account.user.id, account, { tags, bytes: ENTRY_BYTES, shared: footprint, epoch: accounts.epoch })
  return account
}

export function scopesOf(user: User, groupKeys: ReadonlySet<string>, settings: EffectiveSettings): string[] {
  // What `everyone` is given is meant for those who have signed in.
  const giving = user.builtIn === 'anonymous' ? new Set([...groupKeys].filter((key) => key !== EVERYONE)) : groupKeys
  const own = isAdmin(user, settings.adminEmails) ? ADMIN_SCOPES : []
  return sortedTexts(distinct(own.concat(scopesOfGroups(settings.values.groupScopes, giving))))
}

/**
 * The further tags of a sign-in whose email passed allowedEmailDomains. A change of that setting touches users by their
 * own emails, which does not cover an identity's at another domain.
 */
export function emailTags({ user }: Account, email: string | undefined): readonly string[] | undefined {
  if (email === undefined || email === user.email) return undefined
  return user.email && domainOf(normalizeEmail(email) ?? '') === domainOf(user.email) ? undefined : SETTINGS_TAGS
}
