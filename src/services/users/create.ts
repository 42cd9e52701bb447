import { randomUUID } from 'node:crypto'
import type { Actor } from '../../domain/caller.js'
import { localPartOf } from '../../domain/email.js'
import { IdgateError, messageOf } from '../../domain/errors.js'
import { nameFromText, withSuffix } from '../../domain/name.js'
import { MAX_DISPLAY_NAME, type User } from '../../domain/user.js'
import { hasAdminPower, requireAdmin } from '../access.js'
import { onCreate } from '../actions.js'
import { change, type Tx } from '../change.js'
import type { Core } from '../core.js'
import { emailInput, invalid, type Maybe, nameInput, textInput } from '../input.js'
import { readSettings } from '../settings/effective.js'
import { asUser, displayKey, nameHolder, requireAllowedDomain, requireFreeEmail, reserveName } from './records.js'

export type NewUser = Pick<User, 'name' | 'email'> &
  Partial<Pick<User, 'emailState' | 'displayName' | 'picture' | 'kind' | 'builtIn' | 'status' | 'syncIdentityId'>>

/** `wanted`, or that with a suffix when it is or was someone's. */
export async function freeName(tx: Tx, wanted: string): Promise<string> {
  let name = wanted
  while ((await nameHolder(tx.db, name)) !== undefined) name = withSuffix(wanted, tx.core.randomInt)
  return name
}

/** An account that no admin made may have to be approved. */
async function firstStatus(tx: Tx, email: string | null): Promise<User['status']> {
  if (hasAdminPower(tx.actor)) return 'active'
  const { values, adminEmails } = await readSettings(tx.core, tx.db)
  return values.requireApproval && !adminEmails.has(email ?? '') ? 'pending' : 'active'
}

/** Every user is made here. */
export async function insertUser(tx: Tx, user: NewUser): Promise<User> {
  const id = randomUUID()
  const { name, email, kind = 'person', emailState = 'verified' } = user
  const status = user.status ?? (await firstStatus(tx, email))
  const displayName = user.displayName ?? (email ? localPartOf(email) : name)
  if (email) await requireFreeEmail(tx.db, email)
  await reserveName(tx.db, name, id)
  const fields = { ...user, kind, status, emailState, displayName }
  const row = await tx.db.user.create({
    data: {
      ...fields,
      id,
      displayKey: displayKey(displayName),
      adminGranted: false,
      createdAt: tx.now,
      updatedAt: tx.now,
    },
  })
  tx.audit({ action: 'user.create', userId: id, after: { name, email, displayName, kind, status } })
  if (!user.builtIn) await onCreate(tx, asUser(row))
  return asUser(row)
}

/** The name that a user who has chosen none is given, unless it is taken. */
export async function suggestedName({ extensions }: Core, email: string | null, suggestion: string): Promise<string> {
  try {
    const name = await extensions.generateName?.({ email, suggestion })
    return name ? nameFromText(name) : suggestion
  } catch (error) {
    throw new IdgateError('VETOED', messageOf(error))
  }
}

export async function generatedName(tx: Tx, email: string): Promise<string> {
  return freeName(tx, await suggestedName(tx.core, email, nameFromText(localPartOf(email))))
}

export const displayNameInput = (text: Maybe<string>): string | undefined =>
  text === undefined || text === null ? undefined : textInput(text, 'displayName', MAX_DISPLAY_NAME)

export interface PersonInput {
  readonly email: string
  readonly name?: Maybe<string>
  readonly displayName?: Maybe<string>
}

export async function registerPerson(tx: Tx, input: PersonInput): Promise<User> {
  const email = emailInput(input.email)
  const name = typeof input.name === 'string' ? nameInput(input.name) : await generatedName(tx, email)
  const displayName = displayNameInput(input.displayName)
  requireAllowedDomain(email, (await readSettings(tx.core, tx.db)).values)
  return insertUser(tx, { email, displayName, name })
}

export async function createUser(core: Core, actor: Actor, input: PersonInput): Promise<User> {
  requireAdmin(actor)
  return change(core, actor, (tx) => registerPerson(tx, input))
}

export async function createBot(
  core: Core,
  actor: Actor,
  input: { name: string; displayName?: Maybe<string> },
): Promise<User> {
  requireAdmin(actor)
  const name = nameInput(input.name)
  const displayName = displayNameInput(input.displayName)
  return change(core, actor, async (tx) => {
    const { values, adminEmails } = await readSettings(core, tx.db)
    const email = values.botDomain ? emailInput(`${name}@${values.botDomain}`, 'name') : null
    if (email) await requireFreeEmail(tx.db, email)
    if (email && adminEmails.has(email)) throw invalid('name', `'${email}' is kept for an admin. Choose another name.`)
    return insertUser(tx, { name, email, displayName, kind: 'bot', emailState: 'artificial' })
  })
}

/** Makes those of `adminEmails` that have no user yet. */
export async function createAdminUsers(tx: Tx, emails: readonly string[]): Promise<void> {
  const owners = await tx.db.user.findMany({ where: { email: { in: [...emails] } }, select: { email: true } })
  for (const email of emails) {
    if (!owners.some((owner) => owner.email === email))
      await insertUser(tx, { email, name: await generatedName(tx, email) })
  }
}
