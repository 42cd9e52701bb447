import { changesAnything } from './sync.js'
import type { Facts, KnownUser, Outcome } from './types.js'

/** Whether a known identity comes in and brings nothing new. */
export const isReturning = (outcome: Outcome): boolean =>
  outcome.action === 'match' && !outcome.outdated && !changesAnything(outcome)

/**
 * Facts that are enough to tell `isReturning`, and nothing else. `holder` has only the identity that holds all of the
 * reading's subjects, with only those.
 *
 * What is left out, the user's other identities and whoever has the email or the name, can only hold a change back. So
 * where `decide` finds nothing to change without it, it would find the same with it.
 */
export const holderAlone = (holder: KnownUser): Facts => ({ users: [holder], nameHolder: undefined })
