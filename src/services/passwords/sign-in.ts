import type { Actor } from '../../domain/caller.js'
import type { SignIn } from '../../domain/connector.js'
import type { Core } from '../core.js'
import type { Maybe } from '../input.js'
import type { StartedSession } from '../sessions/start.js'

export interface PasswordInput {
  readonly provider?: Maybe<string>
  readonly username: string
  readonly password: string
  readonly newPassword?: Maybe<string>
}

export function signInWithPassword(core: Core, actor: Actor, input: PasswordInput): Promise<StartedSession> {
  throw new Error('unwritten')
}

/** Asks a directory, under the throttle. Throws CREDENTIALS_INVALID. */
export function checkDirectoryPassword(
  core: Core,
  actor: Actor,
  provider: string,
  username: string,
  password: string,
): Promise<SignIn> {
  throw new Error('unwritten')
}
