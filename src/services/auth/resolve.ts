import { hashSecret } from '../../crypto/secrets.js'
import type { Assertion } from '../../domain/assertion.js'
import { SYSTEM } from '../../domain/caller.js'
import type { IdgateError } from '../../domain/errors.js'
import { holderAlone, isReturning } from '../../domain/resolution/returning.js'
import type { Reading } from '../../domain/resolution/types.js'
import type { EffectiveSettings } from '../../domain/settings.js'
import type { User } from '../../domain/user.js'
import type { Resolved } from '../core/caches.js'
import { change } from '../core/change.js'
import type { Core, Tx } from '../core/core.js'
import type { HeldGroups } from '../records/memberships.js'
import { cachedSettings, currentSettings } from '../records/settings.js'
import { asUser, saveUser } from '../records/users.js'
import { admitAccount, emailTags, ENTRY_BYTES } from './account.js'
import { arrive } from './arrivals.js'
import { logClaimWarnings } from './claim-warnings.js'
import { decideWith, readAt, settledBy } from './decision.js'
import { rememberAhead, unmetDemand } from './demand.js'
import { withWayOut } from './demanded-link.js'
import { loadFacts } from './facts.js'
import { findHolder, type Holder } from './holders.js'
import { requireFactorToArrive, requireOwnFactor } from './missing-factor.js'
import { recordRefusal } from './refusals.js'

function confirm(core: Core, { issuedAt }: Assertion, resolved: Resolved): Resolved {
  if (issuedAt !== undefined) core.usage.confirm(resolved.identityId, issuedAt)
  return resolved
}

/** The one user that a verified assertion stands for, made or linked if need be. Throws the refusal otherwise. */
export async function resolveAssertion(core: Core, assertion: Assertion, address?: string): Promise<Resolved> {
  if (assertion.warnings) logClaimWarnings(core, assertion)
  const resolved = await resolveCached(core, assertion, address)
  const { user } = resolved.account
  const { identityId } = resolved
  requireOwnFactor(core, assertion, user)
  const unmet = user.requiredSince && (await unmetDemand(core, user, identityId, assertion))
  if (unmet?.isAhead) await change(core, SYSTEM, (tx) => rememberAhead(tx, identityId, assertion.issuedAt ?? 0))
  if (unmet) throw await recorded(core, unmet.error, user, identityId, assertion, address)
  if (!user.requiredProvider) return resolved
  await change(core, { origin: 'provider', address }, (tx) => meetDemand(tx, user))
  return resolveAssertion(core, assertion, address)
}

/** A refusal that concerns no user is left to the log. */
async function recorded(
  core: Core,
  error: IdgateError,
  user: User | undefined,
  identityId: string | undefined,
  assertion: Assertion,
  address: string | undefined,
): Promise<IdgateError> {
  const { provider } = assertion
  if (user) recordRefusal(core, error, { userId: user.id, identityId, provider, address })
  return withWayOut(core, core.database.read, error, user, { identityId, assertion })
}

async function resolveCached(core: Core, assertion: Assertion, address: string | undefined): Promise<Resolved> {
  const cache = core.caches.assertions
  const { provider, subjects, email, username, displayName, picture, groups } = assertion
  const groupContext = [assertion.isBearer, assertion.omitsGroups, assertion.withheldGroups]
  const key = hashSecret(
    JSON.stringify([provider, subjects, email, username, displayName, picture, groups, groupContext]),
  )
  if (!core.feed.isFresh()) await core.feed.sync()
  const cached = cache.get(key)
  if (cached && core.now() < cached.account.validUntil) return confirm(core, assertion, cached)

  const { epoch } = cache
  const db = core.database.read
  const settings = cachedSettings(core) ?? (await currentSettings(core))
  const reading = readAt(core, assertion)
  const holder = await findHolder(core, db, { provider, subjects: reading.subjects })
  const found =
    holder && isReturning(decideWith(core, assertion, reading, holderAlone(holder), settings).outcome)
      ? asFound(holder)
      : await resolveInFull(core, assertion, reading, settings, address)
  const account = await admitAccount(core, db, found.user, settings, found.groups)
  const resolved = { account, identityId: found.identityId }
  if (found.isLasting) {
    const { tags, footprint } = account
    const all = emailTags(account, email?.value)?.concat(tags) ?? tags
    cache.set(key, resolved, { tags: all, bytes: ENTRY_BYTES + 160, shared: footprint, epoch })
  }
  return confirm(core, assertion, resolved)
}

interface Found {
  readonly user: User
  readonly identityId: string
  /** The user's groups, if they were read with the user. */
  readonly groups?: HeldGroups | undefined
  /** The same claims give the same result, until a write touches the user. */
  readonly isLasting: boolean
}

const asFound = ({ user, identities, groups }: Holder): Found => ({
  user,
  identityId: identities[0].id,
  groups,
  isLasting: true,
})

/** With all the facts, and with a write if the directory must change. */
async function resolveInFull(
  core: Core,
  assertion: Assertion,
  reading: Reading,
  settings: EffectiveSettings,
  address: string | undefined,
): Promise<Found> {
  const { outcome } = decideWith(core, assertion, reading, await loadFacts(core, core.database.read, reading), settings)
  const settled = settledBy(core, assertion, outcome)
  // The write asks again. This keeps a client that repeats a refused token off the lock.
  if (!settled && outcome.action !== 'create' && outcome.action !== 'refuse')
    requireFactorToArrive(core, assertion, outcome, settings)
  const result = settled ?? (await arrive(core, { origin: 'provider', address }, assertion))
  if ('error' in result) throw await recorded(core, result.error, result.user, result.identity?.id, assertion, address)
  // The cache's key leaves the time out, so the same claims in a newer token must not meet a result that ignored them.
  return { user: result.user, identityId: result.identityId, isLasting: isReturning(outcome) }
}

/** The sign-in that was asked for has happened. A demand made since `seen` was read stays. */
async function meetDemand(tx: Tx, seen: User): Promise<void> {
  const { id, requiredProvider, requiredSince } = seen
  const row = await tx.db.user.findFirst({ where: { id, requiredProvider, requiredSince } })
  if (row) await saveUser(tx, asUser(row), { requiredProvider: null }, 'user.meetSignIn')
  tx.touch(id)
}
