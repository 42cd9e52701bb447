import type { Assertion } from '../../domain/assertion.js'
import { decide } from '../../domain/resolution/decide.js'
import { readingOf } from '../../domain/resolution/reading.js'
import { changesAnything } from '../../domain/resolution/sync.js'
import type {
  Decision,
  Facts,
  KnownIdentity,
  KnownUser,
  Outcome,
  Reading,
  Refusal,
} from '../../domain/resolution/types.js'
import type { EffectiveSettings } from '../../domain/settings.js'
import { demandRefusal } from '../../domain/user.js'
import type { Db } from '../../storage/client.js'
import type { Core } from '../core/core.js'
import { providerById } from '../records/providers.js'
import type { Applied } from './apply.js'
import { loadFacts, rulesFor } from './facts.js'

/** Reads, and writes nothing. */
export async function decideOn(
  core: Core,
  db: Db,
  assertion: Assertion,
  settings: EffectiveSettings,
): Promise<Decision> {
  const reading = readAt(core, assertion)
  return decideWith(core, assertion, reading, await loadFacts(core, db, reading), settings)
}

export const readAt = (core: Core, assertion: Assertion): Reading =>
  readingOf(assertion, providerById(core, assertion.provider), core.now())

export function decideWith(
  core: Core,
  { provider }: Assertion,
  reading: Reading,
  facts: Facts,
  settings: EffectiveSettings,
): Decision {
  const users = facts.users.map((known) => withConfirmations(core, known))
  return decide(reading, { ...facts, users }, rulesFor(core, providerById(core, provider), settings))
}

function withConfirmations({ usage }: Core, known: KnownUser): KnownUser {
  const pending = ({ id }: KnownIdentity) => usage.pendingConfirmation(id) ?? 0
  const isBehind = (identity: KnownIdentity) => pending(identity) > (identity.assertedAt ?? Infinity)
  if (!known.identities.some(isBehind)) return known
  const identities = known.identities.map((each) => (isBehind(each) ? { ...each, assertedAt: pending(each) } : each))
  return { ...known, identities }
}

/** The result, when an outcome needs no write. */
export function settledBy(core: Core, assertion: Assertion, outcome: Outcome): Applied | Refusal | undefined {
  if (outcome.action === 'refuse') return outcome.notice ? undefined : outcome
  if (outcome.action === 'create') return undefined
  const { user, identity } = outcome
  if (identity && !changesAnything(outcome)) return { user, identityId: identity.id }
  // A sign-in that does not meet an admin's demand must not link an identity or change a profile on its way out.
  const error = demandRefusal(user, assertion, core.now())
  return error && { action: 'refuse', error, user, identity, notice: undefined }
}
