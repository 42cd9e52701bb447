import type { Subject } from '../../domain/assertion.js'
import type { KnownIdentity, KnownUser } from '../../domain/resolution/types.js'
import type { Notice } from '../../domain/user.js'
import type { Identity, Subject as SubjectRow, User as UserRow } from '../../storage/client.js'
import { USER_COLUMNS } from '../../storage/columns.js'
import { joined, lookup, part, record } from '../../storage/lookups.js'
import { batched } from '../core/batch.js'
import { parseProfile } from '../records/identities.js'
import { GROUPS_REVISION, knownGroups } from '../records/known-groups.js'
import { groupsThrough, type HeldGroups, OWN_MEMBERSHIPS, type OwnMembership } from '../records/memberships.js'
import { asUser } from '../records/users.js'
import { NOTICES } from './facts.js'

// The first read for an assertion. Most are of people who have been here before, and need no other.

interface Sought {
  readonly provider: string
  readonly subjects: readonly Subject[]
}

/** A user with one identity, and of its subjects those that were sought. */
export interface Holder extends KnownUser {
  readonly identities: readonly [KnownIdentity]
  /** Undefined if one of them is not in memory. */
  readonly groups: HeldGroups | undefined
}

type HeldSubject = Omit<SubjectRow, 'position'>

interface HolderRow extends Omit<HeldSubject, 'identityId'> {
  readonly identity: Pick<Identity, 'id' | 'profile' | 'assertedAt' | 'createdAt' | 'absentByRecheck' | 'absentByScim'>
  readonly user: UserRow
  readonly notices: Notice[]
  readonly memberships: OwnMembership[]
}

const SUBJECT_COLUMNS = { provider: 'plain', claim: 'plain', value: 'plain' } as const

const readHolders = lookup({
  holders: joined(
    '"Subject" JOIN "Identity" ON "Identity".id = "identityId" JOIN "User" ON "User".id = "Identity"."userId"',
    record<HolderRow>(
      {
        ...SUBJECT_COLUMNS,
        identity: record<HolderRow['identity']>(
          {
            id: 'plain',
            profile: 'plain',
            assertedAt: 'time',
            createdAt: 'time',
            absentByRecheck: 'plain',
            absentByScim: 'plain',
          },
          'Identity',
        ),
        user: record(USER_COLUMNS, 'User'),
        notices: NOTICES,
        memberships: OWN_MEMBERSHIPS,
      },
      'Subject',
    ),
    'value IN :firsts',
  ),
  others: part<HeldSubject>('Subject', { ...SUBJECT_COLUMNS, identityId: 'plain' }, 'value IN :others'),
  revision: GROUPS_REVISION,
})

function asHolder(
  { provider, subjects }: Sought,
  { identity, user, notices }: HolderRow,
  groups: HeldGroups | undefined,
): Holder {
  const { id, createdAt, absentByRecheck, absentByScim } = identity
  const [profile, assertedAt] = [parseProfile(identity.profile), identity.assertedAt?.getTime()]
  return {
    user: asUser(user),
    identities: [{ id, provider, subjects, profile, assertedAt, createdAt, absentByRecheck, absentByScim }],
    notices,
    groups,
  }
}

/** Undefined unless one identity holds all of the subjects. */
export const findHolder = batched(async (core, db, all: readonly Sought[]): Promise<(Holder | undefined)[]> => {
  const lists = { firsts: Array<string>(), others: Array<string>() }
  for (const { subjects } of all) subjects.forEach(({ value }, index) => lists[index ? 'others' : 'firsts'].push(value))
  const { holders, others, revision } = await readHolders(core.database.dialect, db, lists)
  const known = knownGroups(core, revision)
  const now = core.now()
  return all.map((sought) => {
    const { provider, subjects } = sought
    const rowOf = <Row extends Omit<HeldSubject, 'identityId'>>(rows: readonly Row[], subject: Subject | undefined) =>
      rows.find((row) => row.value === subject?.value && row.claim === subject.claim && row.provider === provider)
    const row = rowOf(holders, subjects[0])
    const holdsAll =
      row && subjects.every((each, index) => !index || rowOf(others, each)?.identityId === row.identity.id)
    if (!holdsAll) return undefined
    const groups = groupsThrough(row.memberships, known, now)
    return asHolder(sought, row, groups.isComplete ? groups : undefined)
  })
})
