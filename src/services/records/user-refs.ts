import type { Actor } from '../../domain/caller.js'
import { domainOf, normalizeDomain, normalizeEmail } from '../../domain/email.js'
import { IdgateError } from '../../domain/errors.js'
import { looksLikeId, quoted } from '../../domain/input.js'
import { normalizeName } from '../../domain/name.js'
import type { User } from '../../domain/user.js'
import type { Alias, Db, ReservedName, Subject, User as UserRow } from '../../storage/client.js'
import { USER_COLUMNS } from '../../storage/columns.js'
import { Draft } from '../../storage/draft.js'
import { lookup, part } from '../../storage/lookups.js'
import { changeAt, type ReadAhead } from '../core/change.js'
import type { Core, Tx } from '../core/core.js'
import { asUser } from './users.js'

/** The one user that a ref stands for: a built-in name, an id or an email, else a name or a subject value. */
export async function findUser(core: Core, db: Db, ref: string, field = 'user'): Promise<User> {
  const users =
    foreseenCandidates(core, db, ref) ?? candidates(core, ref, await readBearers(core, db, textsOf(core, ref)))
  const [user] = users
  if (!user) throw new IdgateError('USER_NOT_FOUND', `No user matches ${quoted(ref)}.`, { field })
  if (users.every(({ id }) => id === user.id)) return user
  const message = `${quoted(ref)} matches several users. Use the id, or name:, email: or CLAIM: before it.`
  throw new IdgateError('USER_AMBIGUOUS', message, { field })
}

/** What a transaction has read about the refs of its writes, and the draft's `namings` at that time. */
const foreseen = new WeakMap<Draft, { refs: ReadonlySet<string>; found: Bearers; namings: number }>()

const foreseeUsers: ReadAhead = async ({ core, db, draft }, refs) => {
  const found = await readBearers(
    core,
    db,
    refs.flatMap((ref) => textsOf(core, ref)),
  )
  foreseen.set(draft, { refs: new Set(refs), found, namings: draft.namings })
}

/** Undefined unless the ref was read ahead, and no write since then can have changed the answer. */
function foreseenCandidates(core: Core, db: Db, ref: string): User[] | undefined {
  const draft = Draft.of(db)
  const known = draft && foreseen.get(draft)
  if (!known?.refs.has(ref) || known.namings !== draft?.namings) return undefined
  const users = candidates(core, ref, known.found)
  return users.some(({ id }) => draft.updated.has(id)) ? undefined : users
}

/** `change()` of the user that a ref stands for. Those that share a transaction find their users with one query. */
export function changeUser<T>(
  core: Core,
  actor: Actor,
  ref: string,
  work: (tx: Tx, user: User) => Promise<T>,
): Promise<T> {
  return changeAt(core, actor, foreseeUsers, ref, async (tx) => work(tx, await findUser(core, tx.db, ref)))
}

/** `findUser` for many, with one query for all that are plain ids or emails. */
export async function findUsers(core: Core, db: Db, refs: readonly string[], field: string): Promise<User[]> {
  const rows = await db.user.findMany({ where: { OR: [{ id: { in: [...refs] } }, { email: { in: [...refs] } }] } })
  const known = new Map(rows.map(asUser).flatMap((user) => [[user.id, user] as const, [user.email, user] as const]))
  const users = []
  for (const ref of refs) users.push(known.get(ref) ?? (await findUser(core, db, ref, field)))
  return users
}

/** These stand for the user from now on, unless another user has one as their own. */
export async function keepAliases(db: Db, userId: string, aliases: { kind: string; value: string }[]): Promise<void> {
  await db.alias.deleteMany({ where: { OR: aliases } })
  await db.alias.createMany({ data: aliases.map((alias) => ({ ...alias, userId })) })
}

/** A user's id, and those of the accounts that were merged into it. */
export async function idsOfUser(db: Db, userId: string): Promise<string[]> {
  const aliases = await db.alias.findMany({ where: { userId, kind: 'id' } })
  return [userId, ...aliases.map(({ value }) => value)]
}

/** What a ref may be: a field's value if it names the field, or else any of the four. */
function partsOf(core: Core, ref: string) {
  const [, field, value = ''] = /^(name|email):(.*)$/is.exec(ref) ?? []
  if (field?.toLowerCase() === 'name') return { field: 'name', name: normalizeName(value) } as const
  if (field) return { field: 'email', email: normalizeEmail(value) } as const
  const claim = subjectClaims(core).find((each) => ref.startsWith(`${each}:`))
  const subject = claim ? ref.slice(claim.length + 1) : ref
  const id = looksLikeId(ref) ? ref.toLowerCase() : ref
  return { claim, subject, id, name: normalizeName(ref), email: normalizeEmail(ref) }
}

function textsOf(core: Core, ref: string): (string | undefined)[] {
  const { subject, id, name, email } = partsOf(core, ref.trim())
  return [subject, id, name, email]
}

/** `found` has at least the bearers of the ref's texts. */
function candidates(core: Core, given: string, found: Bearers): User[] {
  const ref = given.trim()
  const { field, claim, subject = ref, id, name, email } = partsOf(core, ref)
  if (field) return unique(found, field, field === 'name' ? name : email)
  const claims = subjectClaims(core)
  if (claim) return bySubject(found, subject, [claim])

  const folded = ref.normalize('NFKC')
  if (folded.includes('@')) {
    const owners = unique(found, 'email', email)
    return owners.length > 0 ? owners : bySubject(found, ref, claims, providersBelievedOn(core, folded))
  }
  const named = unique(found, 'name', name)
  if (named[0]?.builtIn) return named
  const direct = unique(found, 'id', id)
  if (direct.length > 0) return direct
  // A deleted user's id or name names nobody else, or whoever took it would get what is meant for that user.
  if (found.reserved.some(({ userId }) => userId === id)) return []
  const holders = bySubject(found, ref, claims)
  if (named.length > 0) return [...named, ...holders]
  const reserved = found.reserved.find((each) => each.name === name)
  return holders.filter((user) => !reserved || reserved.userId === user.id)
}

/** A subject in the form of an email passes for that address, so its provider must be one that could assert it. */
function providersBelievedOn(core: Core, address: string): string[] {
  const domain = normalizeDomain(domainOf(address)) ?? ''
  return core.providers
    .filter(({ emailDomains }) => emailDomains.length === 0 || emailDomains.includes(domain))
    .map(({ id }) => id)
}

/** The claims that subjects are stored under, in configured order. */
function subjectClaims(core: Core): string[] {
  return [...new Set(core.providers.flatMap((each) => each.subjectClaims.map(({ claim, as }) => as ?? claim)))]
}

const SUBJECTS = 'SELECT "identityId" FROM "Subject" WHERE value IN :texts'

const lookUpBearers = lookup(
  {
    users: part<UserRow>('User', USER_COLUMNS, 'id IN :ids'),
    aliases: part<Alias>('Alias', { kind: 'plain', value: 'plain', userId: 'plain' }, 'value IN :texts'),
    subjects: part<Omit<Subject, 'position'>>(
      'Subject',
      { provider: 'plain', claim: 'plain', value: 'plain', identityId: 'plain' },
      'value IN :texts',
    ),
    identities: part<{ id: string; userId: string }>(
      'Identity',
      { id: 'plain', userId: 'plain' },
      `id IN (${SUBJECTS})`,
    ),
    reserved: part<ReservedName>(
      'ReservedName',
      { name: 'plain', userId: 'plain', heirs: 'plain' },
      'name IN :texts OR "userId" IN :texts',
    ),
  },
  `SELECT id FROM "User" WHERE id IN :texts OR name IN :texts OR email IN :texts
  UNION SELECT "userId" FROM "Alias" WHERE value IN :texts
  UNION SELECT "userId" FROM "Identity" WHERE id IN (${SUBJECTS})`,
)

type Bearers = Awaited<ReturnType<typeof lookUpBearers>>

/** With one query, all who are or were known by one of these texts in any way. */
function readBearers(core: Core, db: Db, texts: (string | undefined)[]): Promise<Bearers> {
  return lookUpBearers(core.database.dialect, db, { texts: [...new Set(texts)].filter((text) => text !== undefined) })
}

const withId = ({ users }: Bearers, id: string | undefined): User[] =>
  users.filter((user) => user.id === id).map(asUser)

function unique(found: Bearers, kind: 'id' | 'name' | 'email', value: string | undefined): User[] {
  const own = found.users.find((user) => user[kind] === value)
  // What a merged account had stands for its survivor, until another user takes that email.
  return withId(found, own?.id ?? found.aliases.find((alias) => alias.kind === kind && alias.value === value)?.userId)
}

export async function byField(core: Core, db: Db, field: 'name' | 'email', text: string): Promise<User[]> {
  const value = (field === 'name' ? normalizeName : normalizeEmail)(text)
  return value ? unique(await readBearers(core, db, [value]), field, value) : []
}

/** At each provider, the holder of a value under the first claim that has one. No provider outranks another. */
function bySubject(found: Bearers, value: string, claims: readonly string[], providers?: string[]): User[] {
  const rows = found.subjects.filter(
    (row) => row.value === value && claims.includes(row.claim) && (providers?.includes(row.provider) ?? true),
  )
  const rank = ({ claim }: { claim: string }) => claims.indexOf(claim)
  return rows
    .filter((row) => !rows.some((other) => other.provider === row.provider && rank(other) < rank(row)))
    .flatMap((row) => withId(found, found.identities.find(({ id }) => id === row.identityId)?.userId))
}
