import type { Assertion } from '../../domain/assertion.js'
import type { Actor } from '../../domain/caller.js'
import type { Core } from '../core.js'
import type { Identity } from './records.js'

/** Links a verified assertion to the caller, whose recent sign-in was checked when the link began. */
export function linkOwnIdentity(core: Core, actor: Actor, assertion: Assertion): Promise<Identity> {
  throw new Error('unwritten')
}
