import { IdgateError } from '../../domain/errors.js'
import type { ProviderPolicy } from '../../domain/provider.js'
import type { Facts, KnownUser, Reading, Rules } from '../../domain/resolution/types.js'
import type { Notice } from '../../domain/user.js'
import type { Db, Prisma } from '../../storage/client.js'
import { type Core, globalSyncSources } from '../core.js'
import { asIdentity, WITH_SUBJECTS } from '../identities/records.js'
import { allowsSignUp, type EffectiveSettings } from '../settings/effective.js'
import { asUser, nameHolder } from '../users/records.js'

export async function knownUsers(db: Db, where: Prisma.UserWhereInput): Promise<KnownUser[]> {
  const rows = await db.user.findMany({ where, include: { notices: true, identities: { include: WITH_SUBJECTS } } })
  return rows.map(({ identities, notices, ...user }) => ({
    user: asUser(user),
    identities: identities.map(asIdentity),
    notices: notices as Notice[],
  }))
}

export async function knownUser(db: Db, id: string): Promise<KnownUser> {
  const [known] = await knownUsers(db, { id })
  if (known) return known
  throw new IdgateError('USER_NOT_FOUND', 'This user was deleted meanwhile.')
}

/** All that the decision may need to know about a reading. */
export async function loadFacts(
  db: Db,
  provider: string,
  { subjects, profile }: Pick<Reading, 'subjects' | 'profile'>,
): Promise<Facts> {
  const holders = await db.identity.findMany({
    where: { id: { in: await holdingIdentities(db, provider, subjects) } },
    select: { userId: true },
  })
  const byEmail = profile.email ? [{ email: profile.email }] : []
  return {
    users: await knownUsers(db, { OR: [{ id: { in: holders.map(({ userId }) => userId) } }, ...byEmail] }),
    nameHolder: profile.username ? await nameHolder(db, profile.username) : undefined,
  }
}

async function holdingIdentities(db: Db, provider: string, subjects: Reading['subjects']): Promise<string[]> {
  const where = { provider, value: { in: subjects.map(({ value }) => value) } }
  return (await db.subject.findMany({ where, select: { identityId: true } })).map(({ identityId }) => identityId)
}

export function rulesFor(core: Core, policy: ProviderPolicy, settings: EffectiveSettings): Rules {
  return {
    policy,
    settings: settings.values,
    selfSignup: allowsSignUp(policy, settings),
    adminEmails: settings.adminEmails,
    syncSources: globalSyncSources(core),
    now: core.now(),
  }
}
