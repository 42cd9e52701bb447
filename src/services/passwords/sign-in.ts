import { hashPassword, isCurrentHash, verifyPassword } from '../../crypto/password.js'
import type { Actor } from '../../domain/caller.js'
import type { SignIn } from '../../domain/connector.js'
import { normalizeEmail } from '../../domain/email.js'
import { IdgateError } from '../../domain/errors.js'
import { normalizeName } from '../../domain/name.js'
import { PASSWORD_PROVIDER } from '../../domain/provider.js'
import { statusRefusal, type User } from '../../domain/user.js'
import type { Password } from '../../storage/client.js'
import { change } from '../change.js'
import { type Core, providerById } from '../core.js'
import { invalid, type Maybe } from '../input.js'
import { type StartedSession, startSession } from '../sessions/start.js'
import { currentSettings } from '../settings/effective.js'
import { asUser } from '../users/records.js'
import {
  MAX_PASSWORD,
  passwordOf,
  passwordProvider,
  preparePassword,
  requireUnchanged,
  startPasswordSession,
  storePassword,
} from './records.js'
import { throttled } from './throttle.js'

export interface PasswordInput {
  readonly provider?: Maybe<string>
  readonly username: string
  readonly password: string
  readonly newPassword?: Maybe<string>
}

const isPlausible = (text: string): boolean => text.length > 0 && text.length <= MAX_PASSWORD

/** The spellings that a directory takes as one name count as one account. */
const spelling = (username: string): string =>
  username
    .slice(0, MAX_PASSWORD)
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s\p{C}]/gu, '')

export async function signInWithPassword(core: Core, actor: Actor, input: PasswordInput): Promise<StartedSession> {
  const takers = core.providers.filter(
    ({ id }) => id === PASSWORD_PROVIDER || core.connectors.get(id)?.kind === 'password',
  )
  const provider =
    input.provider ?? (takers.find(({ id }) => id === PASSWORD_PROVIDER) ?? takers[0])?.id ?? PASSWORD_PROVIDER
  if (provider === PASSWORD_PROVIDER) return signInHere(core, actor, input)
  if (input.newPassword) throw invalid('newPassword', `The password of '${provider}' is changed there, not here.`)
  return startSession(core, actor, await checkDirectoryPassword(core, actor, provider, input.username, input.password))
}

/** Asks a directory, under the throttle. Throws CREDENTIALS_INVALID. */
export function checkDirectoryPassword(
  core: Core,
  actor: Actor,
  provider: string,
  username: string,
  password: string,
): Promise<SignIn> {
  const connector = core.connectors.get(providerById(core, provider).id)
  if (connector?.kind !== 'password') throw invalid('provider', `The provider '${provider}' takes no password here.`)
  const name = username.trim()
  // An empty password would be an anonymous bind, which succeeds (RFC 4513 §5.1.2).
  return throttled(core, actor, `${provider} ${spelling(name)}`, async () =>
    isPlausible(name) && isPlausible(password) ? connector.check(name, password) : undefined,
  )
}

/** Gives the stored password, if `password` is that. An unknown user, or one without a password, takes as long. */
export function checkPassword(
  core: Core,
  actor: Actor,
  user: User | undefined,
  password: string,
  asName = '',
): Promise<Password> {
  return throttled(core, actor, user?.id ?? asName, async () => {
    const stored = await passwordOf(core.database.read, user?.id ?? '')
    if (isPlausible(password) && (await verifyPassword(stored?.hash, password)) && stored) return stored
    const refusal = { provider: PASSWORD_PROVIDER, code: 'CREDENTIALS_INVALID', address: actor.address }
    if (user && stored) core.signIns.refused({ ...refusal, userId: user.id, identityId: stored.identityId })
    return undefined
  })
}

async function signInHere(
  core: Core,
  actor: Actor,
  { username, password, newPassword }: PasswordInput,
): Promise<StartedSession> {
  passwordProvider(core)
  const where = username.includes('@')
    ? { email: normalizeEmail(username) ?? '' }
    : { name: normalizeName(username.trim()) ?? '' }
  const row = await core.database.read.user.findUnique({ where })
  const stored = await checkPassword(core, actor, row ? asUser(row) : undefined, password, spelling(username))
  const user = asUser(row as NonNullable<typeof row>)
  // One who may not come in is refused as such, and changes no password on the way.
  const mayEnter = user.emailState !== 'unproven' && !statusRefusal(user, core.now())

  if (mayEnter && newPassword) {
    const next = await preparePassword(core, user, newPassword, stored)
    await change(core, { origin: 'provider', address: actor.address }, async (tx) => {
      await requireUnchanged(tx, user.id, stored.hash)
      await storePassword(tx, user, next)
    })
    return startPasswordSession(core, actor, user, (tx) => requireUnchanged(tx, user.id, next.hash))
  }
  if (mayEnter && (await isExpired(core, stored))) {
    throw new IdgateError('PASSWORD_EXPIRED', 'Your password must be changed. Choose a new one to sign in.', {
      field: 'newPassword',
    })
  }
  const upgraded = isCurrentHash(stored.hash) ? undefined : await hashPassword(password)
  return startPasswordSession(core, actor, user, async (tx) => {
    // A parallel sign-in may have upgraded the hash, which is no change of the password.
    const { identityId, changedAt } = stored
    const same = await tx.db.password.findFirst({ where: { identityId, changedAt } })
    if (!same || !upgraded) await requireUnchanged(tx, user.id, stored.hash)
    else await tx.db.password.updateMany({ where: { identityId, hash: stored.hash }, data: { hash: upgraded } })
  })
}

async function isExpired(core: Core, { mustChange, changedAt }: Password): Promise<boolean> {
  const days = (await currentSettings(core)).values.passwordMaxAgeDays
  return mustChange || (days > 0 && core.now() - changedAt.getTime() >= days * 86_400_000)
}
