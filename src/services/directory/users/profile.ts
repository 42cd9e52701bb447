import type { Actor } from '../../../domain/caller.js'
import { IdgateError } from '../../../domain/errors.js'
import { emailInput, invalid, type Maybe, nameInput } from '../../../domain/input.js'
import type { User } from '../../../domain/user.js'
import { hasAdminPower, requireAdmin, requireSelfOrAdmin, requireUser } from '../../core/access.js'
import { change } from '../../core/change.js'
import type { Core, Tx } from '../../core/core.js'
import { requireLastingForSelf } from '../../core/permit.js'
import { parseProfile } from '../../records/identities.js'
import { globalSyncSources } from '../../records/providers.js'
import { readSettings } from '../../records/settings.js'
import { dropSignUp } from '../../records/sign-ups.js'
import { changeUser, findUser } from '../../records/user-refs.js'
import { requireAllowedDomain, saveUser, type UserChanges } from '../../records/users.js'
import { releaseEmail } from '../identities/fresh-email.js'
import { displayNameInput } from './create.js'

const MAX_PICTURE_URL = 2048
const MAX_OWN_NAMES = 10

export interface ProfileInput {
  readonly email?: Maybe<string>
  readonly displayName?: Maybe<string>
  /** Null removes it. */
  readonly picture?: Maybe<string>
}

export async function updateUser(core: Core, actor: Actor, ref: string, input: ProfileInput): Promise<User> {
  requireUser(actor)
  if (typeof input.email === 'string') requireAdmin(actor)
  return changeUser(core, actor, ref, async (tx, user) => {
    requireSelfOrAdmin(actor, user.id)
    if (user.syncIdentityId && !hasAdminPower(actor)) throw profileLocked()
    const changes = {
      displayName: displayNameInput(input.displayName),
      picture: typeof input.picture === 'string' ? pictureInput(input.picture) : input.picture,
      ...(typeof input.email === 'string' && (await emailChange(tx, user, emailInput(input.email)))),
    }
    return saveUser(tx, user, changes, 'user.update')
  })
}

export async function renameUser(core: Core, actor: Actor, ref: string, name: string): Promise<User> {
  requireUser(actor)
  return change(core, actor, async (tx) => {
    const user = await findUser(core, tx.db, ref)
    requireSelfOrAdmin(actor, user.id)
    if (!hasAdminPower(actor)) await requireOwnRename(tx, user)
    if (user.builtIn) {
      const message = `The name of '${user.name}' is set by ${user.builtIn}Name in the configuration.`
      throw new IdgateError('USER_PROTECTED', message, { field: 'user' })
    }
    return saveUser(tx, user, { name: nameInput(name) }, 'user.rename')
  })
}

async function requireOwnRename({ core, actor, db }: Tx, user: User): Promise<void> {
  if (!(await readSettings(core, db)).values.allowSelfRename) requireAdmin(actor)
  const source = user.syncIdentityId ? await db.identity.findUnique({ where: { id: user.syncIdentityId } }) : null
  // A name that was only derived from the email is not the provider's to keep.
  if (source && (parseProfile(source.profile).username || globalSyncSources(core).includes(source.provider))) {
    throw new IdgateError('PROFILE_LOCKED', 'This username is synced from a provider. Change it there.')
  }
  // Names are never reused, so one user must not use them up.
  if ((await db.reservedName.count({ where: { userId: user.id } })) >= MAX_OWN_NAMES) {
    throw invalid('name', `You have had ${MAX_OWN_NAMES} names. Ask an administrator for another.`)
  }
}

export const profileLocked = () =>
  new IdgateError('PROFILE_LOCKED', 'This profile is synced from a provider. Change it there.')

async function emailChange(tx: Tx, user: User, email: string): Promise<UserChanges> {
  if (user.builtIn === 'anonymous') throw invalid('email', 'The anonymous user cannot have an email.')
  if (email !== user.email) await dropSignUp(tx, email)
  if (user.kind === 'bot') return { email }
  requireAllowedDomain(email, (await readSettings(tx.core, tx.db)).values)
  if (email === user.email) return {}
  requireLastingForSelf(tx, user.id)
  await releaseEmail(tx, user)
  return { email, emailState: 'verified' }
}

export function pictureInput(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (url?.protocol === 'https:' && url.href.length <= MAX_PICTURE_URL) return url.href
  throw invalid('picture', `picture must be an https URL of at most ${MAX_PICTURE_URL} characters.`)
}
