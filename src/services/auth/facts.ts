import { IdgateError } from '../../domain/errors.js'
import type { ProviderPolicy } from '../../domain/provider.js'
import { hintsOf } from '../../domain/resolution/provisioned.js'
import type { Facts, KnownIdentity, KnownUser, Reading, Rules } from '../../domain/resolution/types.js'
import type { EffectiveSettings } from '../../domain/settings.js'
import type { Notice } from '../../domain/user.js'
import type { Db, Identity, ReservedName, Subject, User as UserRow } from '../../storage/client.js'
import { IDENTITY_COLUMNS, USER_COLUMNS } from '../../storage/columns.js'
import { type Columns, computed, lookup, part, record } from '../../storage/lookups.js'
import { batched } from '../core/batch.js'
import type { Core } from '../core/core.js'
import { asIdentity } from '../records/identities.js'
import { providerById, sourcesOf } from '../records/providers.js'
import { allowsSignUp } from '../records/settings.js'
import { isSignUp } from '../records/sign-ups.js'
import { asUser } from '../records/users.js'

type Sought = Pick<Reading, 'subjects' | 'profile'>
type SubjectRow = Pick<Subject, 'claim' | 'value' | 'position'>

interface KnownRow {
  readonly user: UserRow
  readonly identities: (Identity & { subjects: SubjectRow[] })[]
  readonly notices: Notice[]
}

export const NOTICES = part<Notice>(
  'Notice',
  { code: 'plain', provider: 'plain', value: 'plain' },
  '"userId" = "User".id',
)

const KNOWN_COLUMNS: Columns<KnownRow> = {
  user: record(USER_COLUMNS),
  identities: part(
    'Identity',
    {
      ...IDENTITY_COLUMNS,
      subjects: part<SubjectRow>(
        'Subject',
        { claim: 'plain', value: 'plain', position: 'plain' },
        '"identityId" = "Identity".id',
      ),
    },
    '"userId" = "User".id',
  ),
  notices: NOTICES,
}

const NAME_HOLDERS = part<ReservedName & { isDeleted: boolean }>(
  'ReservedName',
  {
    name: 'plain',
    userId: 'plain',
    heirs: 'plain',
    isDeleted: computed('NOT EXISTS (SELECT 1 FROM "User" WHERE id = "ReservedName"."userId")', 'flag'),
  },
  'name IN :names',
)

const CONCERNED = `SELECT "userId" FROM "Subject" JOIN "Identity" ON id = "identityId" WHERE value IN :values
  UNION ALL SELECT id FROM "User" WHERE email IN :emails`

const readFacts = lookup({ users: part('User', KNOWN_COLUMNS, 'id IN :ids'), names: NAME_HOLDERS }, CONCERNED)
const readUser = lookup({ users: part('User', KNOWN_COLUMNS, 'id IN :users') })

function withOrderedSubjects(row: KnownRow['identities'][number]): KnownIdentity {
  if (row.subjects.length > 1) row.subjects.sort((a, b) => a.position - b.position)
  const subjects = row.subjects.map(({ claim, value }) => ({ claim, value }))
  return asIdentity(Object.assign(row, { subjects }))
}

async function asKnown(db: Db, rows: readonly KnownRow[]): Promise<KnownUser[]> {
  const users: KnownUser[] = []
  for (const { user, identities, notices } of rows) {
    users.push({
      isSignUp: user.emailState === 'unproven' && (await isSignUp(db, user.id)),
      user: asUser(user),
      identities: identities.map(withOrderedSubjects),
      notices,
    })
  }
  return users
}

export async function knownUser(core: Core, db: Db, id: string): Promise<KnownUser> {
  const [known] = await asKnown(db, (await readUser(core.database.dialect, db, { users: [id] })).users)
  if (known) return known
  throw new IdgateError('USER_NOT_FOUND', 'This user was deleted meanwhile.')
}

/** With the email, which may have been an identity's only subject. */
function valuesOf(reading: Sought): string[] {
  const values = new Set<string>()
  for (const { value } of reading.subjects) values.add(value)
  for (const { value } of hintsOf(reading)) values.add(value)
  if (reading.profile.email !== undefined) values.add(reading.profile.email)
  return [...values]
}

/** All that the decision may need to know about each reading, with one query. */
export async function loadAllFacts(core: Core, db: Db, readings: readonly Sought[]): Promise<Facts[]> {
  const sought = readings.map(valuesOf)
  const lists = { values: Array<string>().concat(...sought), emails: Array<string>(), names: Array<string>() }
  for (const { profile } of readings) {
    if (profile.email !== undefined) lists.emails.push(profile.email)
    if (profile.username !== undefined) lists.names.push(profile.username)
  }
  const rows = await readFacts(core.database.dialect, db, lists)
  const bySubject = new Map<string, KnownUser[]>()
  const byEmail = new Map<string | null | undefined, KnownUser>()
  for (const known of await asKnown(db, rows.users)) {
    byEmail.set(known.user.email, known)
    for (const { subjects } of known.identities)
      for (const { value } of subjects) bySubject.set(value, bySubject.get(value)?.concat(known) ?? [known])
  }
  const holders = new Map(rows.names.map((row) => [row.name, row]))
  return readings.map(({ profile: { email, username } }, index) => {
    const users: KnownUser[] = []
    for (const value of sought[index] ?? [])
      for (const known of bySubject.get(value) ?? []) if (!users.includes(known)) users.push(known)
    const owner = byEmail.get(email)
    if (owner && !users.includes(owner)) users.push(owner)
    const holder = holders.get(username ?? '')
    const nameHeirs = holder?.isDeleted ? (JSON.parse(holder.heirs ?? 'null') as string[] | null) : undefined
    return { users, nameHolder: holder?.userId, nameHeirs }
  })
}

export const loadFacts = batched<Sought, Facts>(loadAllFacts)

export function rulesFor(core: Core, policy: ProviderPolicy, settings: EffectiveSettings): Rules {
  const { configured, syncSources } = sourcesOf(core)
  return {
    policy,
    settings: settings.values,
    selfSignup: allowsSignUp(policy, settings),
    adminEmails: settings.adminEmails,
    labelOf: (id) => providerById(core, id).label,
    configured,
    syncSources,
    now: core.now(),
  }
}
