import { decide } from './decide.js'
import { changesAnything } from './sync.js'
import type { KnownUser, Reading, Rules } from './types.js'

/**
 * Whether an assertion is this user's and brings nothing new, which takes fewer facts to tell than who it is otherwise.
 * `holder` has only the identity that holds all of the reading's subjects, with only those.
 *
 * What is left out, the user's other identities and whoever has the email or the name, can only hold a change back. So
 * where `decide` finds nothing to change without it, it would find the same with it.
 */
export function isReturning(reading: Reading, holder: KnownUser, rules: Rules): boolean {
  const { outcome } = decide(reading, { users: [holder], nameHolder: undefined }, rules)
  return outcome.action === 'match' && !outcome.outdated && !changesAnything(outcome)
}
