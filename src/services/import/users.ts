import { randomUUID } from 'node:crypto'
import { localPartOf } from '../../domain/email.js'
import { withSuffix } from '../../domain/name.js'
import type { Row } from '../../storage/bulk.js'
import { onCreate } from '../actions.js'
import { looksLikeId } from '../input.js'
import { displayKey } from '../users/records.js'
import type { CheckedUser } from './check.js'
import { insertNew, type Job, lookUp, record } from './job.js'
import { placeOf } from './report.js'

export interface PlacedUser extends CheckedUser {
  readonly userId: string
  readonly isNew: boolean
}

const BRIEF = ['id', 'name', 'email', 'emailState', 'kind', 'builtIn'] as const

type Found = Record<(typeof BRIEF)[number], string | null> & { id: string }

/** Finds or makes the users of an import. One that exists keeps its profile, and gains only what it lacks. */
export class UserWriter {
  /** Where the source had each user, to name both places of a duplicate. */
  readonly #seen = new Map<string, string>()

  constructor(private readonly job: Job) {}

  has(userId: string): boolean {
    return this.#seen.has(userId)
  }

  async write(users: readonly CheckedUser[]): Promise<PlacedUser[]> {
    const { report } = this.job
    const find = await this.#finder(users)
    const placed: PlacedUser[] = []
    const inBatch = new Map<string, string>()
    for (const user of users) {
      const { record, email, id, name } = user
      const found = find(user)
      const keys = [email ? `email ${email}` : `name ${name}`, ...(id ? [`id ${id}`] : [])]
      const earlier = keys.map((key) => inBatch.get(key)).find(Boolean) ?? (found && this.#seen.get(found.id))
      const fault = earlier ? `This is the same user as at ${earlier}.` : found && mismatch(user, found)
      for (const key of keys) inBatch.set(key, earlier ?? record.at)
      if (fault) report.problem(placeOf(record, email ? 'email' : 'name'), fault)
      else {
        if (found && id && id !== found.id)
          report.warn(placeOf(record, 'id'), `The user exists with the id ${found.id}, which stays.`)
        const userId = found?.id ?? id ?? randomUUID()
        this.#seen.set(userId, record.at)
        placed.push({ ...user, userId, isNew: !found })
      }
    }
    const fresh = placed.filter(({ isNew }) => isNew)
    report.existingUsers += placed.length - fresh.length
    await this.#create(fresh)
    return placed
  }

  /** By id, else by email; one without an email, by name. What was merged away is found in its survivor. */
  async #finder(users: readonly CheckedUser[]) {
    const { job } = this
    const usersBy = (column: string, values: string[]) => lookUp(job, 'User', BRIEF, column, values) as Promise<Found[]>
    const by = async (kind: 'id' | 'email' | 'name', given: (string | undefined)[]) => {
      const values = given.filter((value) => value !== undefined)
      const aliases = await lookUp(job, 'Alias', ['kind', 'value', 'userId'], 'value', values)
      const survivors = await usersBy(
        'id',
        aliases.map(({ userId }) => userId ?? ''),
      )
      const found = new Map(
        aliases
          .filter((alias) => alias.kind === kind)
          .map(({ value, userId }) => [value, survivors.find(({ id }) => id === userId)]),
      )
      for (const user of await usersBy(kind, values)) found.set(user[kind], user)
      return found
    }
    const ids = await by(
      'id',
      users.map(({ id }) => id),
    )
    const emails = await by(
      'email',
      users.map(({ email }) => email),
    )
    const names = await by(
      'name',
      users.map(({ email, name }) => (email ? undefined : name)),
    )
    return ({ id = '', email, name, record }: CheckedUser) => {
      const namesake = names.get(name)
      const isSame = namesake && !namesake.builtIn && (record.isBot ? namesake.kind === 'bot' : !namesake.email)
      return ids.get(id) ?? (email ? emails.get(email) : isSame ? namesake : undefined)
    }
  }

  async #create(users: readonly PlacedUser[]): Promise<void> {
    const { tx, report, trustEmails } = this.job
    const names = await this.#freeNames(users)
    const rows = users.map(({ userId, email, displayName: given, picture, record: source }, index) => {
      const name = names[index] ?? ''
      const displayName = given ?? (email ? localPartOf(email) : name)
      const isUnproven = email && source.emailUnproven && !trustEmails
      if (isUnproven)
        report.warnOnce(
          placeOf(source, 'email'),
          'Users whose email the source has not verified must confirm it before they sign in. To vouch for them, give --trust-emails.',
        )
      return {
        id: userId,
        name,
        email: email ?? null,
        emailState: source.isBot || source.emailArtificial ? 'artificial' : isUnproven ? 'unproven' : 'verified',
        displayName,
        displayKey: displayKey(displayName),
        picture,
        kind: source.isBot ? ('bot' as const) : ('person' as const),
        status: source.status ?? 'active',
        adminGranted: source.isAdmin ?? false,
        expiresAt: source.expiresAt,
        createdAt: source.createdAt ?? tx.now,
        updatedAt: tx.now,
      } satisfies Row
    })
    if (tx.core.extensions.actions) for (const row of rows) await onCreate(tx, row)
    await insertNew(this.job, 'User', rows, 'users')
    await insertNew(
      this.job,
      'ReservedName',
      rows.map(({ id, name }) => ({ name, userId: id })),
    )
    await record(
      this.job,
      rows.map(({ id, name, email, adminGranted }) => ({
        action: 'import.user',
        userId: id,
        after: { name, email, adminGranted },
      })),
    )
  }

  async #freeNames(users: readonly PlacedUser[]): Promise<string[]> {
    const { tx, report } = this.job
    const names = users.map(({ name }) => name)
    const given = new Set<string>()
    // Those who ask for a name come before those who were only given one.
    let open = [...users.entries()].sort(([, a], [, b]) => Number(b.nameIsExact) - Number(a.nameIsExact))
    while (open.length > 0) {
      const reserved = await lookUp(
        this.job,
        'ReservedName',
        ['name', 'userId'],
        'name',
        open.map(([index]) => names[index] ?? ''),
      )
      const holders = new Map(reserved.map(({ name, userId }) => [name, userId]))
      open = open.filter(([index, user]) => {
        const name = names[index] ?? ''
        if (!given.has(name) && (holders.get(name) ?? user.userId) === user.userId) return !given.add(name)
        if (user.nameIsExact && name === user.name)
          report.problem(placeOf(user.record, 'name'), `The name '${name}' is or was another user's.`, 'NAME_TAKEN')
        names[index] = withSuffix(user.name, tx.core.randomInt)
        return true
      })
    }
    for (const [index, { record }] of users.entries()) {
      if (record.foreign && record.name && names[index] !== record.name.trim().toLowerCase()) {
        report.warn(
          placeOf(record, 'name'),
          `'${record.name}' is taken or not a valid name, and became '${names[index]}'.`,
        )
      }
    }
    return names
  }
}

/** Why a record must not add anything to the user that it matches. */
function mismatch({ id, email, record }: CheckedUser, found: Found) {
  if (found.builtIn) return 'This is a built-in user, which an import does not change.'
  if ((found.kind === 'bot') !== Boolean(record.isBot)) return `A ${found.kind} has this email or id.`
  // Row numbers from two files would otherwise join strangers.
  if (id === found.id && email !== (found.email ?? undefined) && !looksLikeId(id))
    return `The id ${id} belongs to a user with another email.`
  if (found.emailState === 'unproven' && !record.emailUnproven)
    return 'An unconfirmed sign-up has this email. Delete that user first.'
  return undefined
}
