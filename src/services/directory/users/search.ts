import type { Actor } from '../../../domain/caller.js'
import { normalizeEmail } from '../../../domain/email.js'
import type { Maybe } from '../../../domain/input.js'
import { emailWords, matchesTerms, publicWords, termsOf } from '../../../domain/words.js'
import type { Db } from '../../../storage/client.js'
import { startingWith } from '../../../storage/sql.js'
import {
  countIndexed,
  estimateIndexed,
  hasAtLeast,
  indexedIds,
  type NamePage,
  type UserMatch,
} from '../../../storage/user-match.js'
import { hasAdminPower, readsDirectory } from '../../core/access.js'
import type { Core } from '../../core/core.js'
import { countUnindexed, indexSome, unindexedUsers } from '../../records/search-index.js'
import { displayKey } from '../../records/users.js'

/** Up to this many results are listed by id. With more, going through the users in order soon fills a page. */
const FEW = 3000

/** A request waits for at most this many users to be indexed, which takes a few seconds. A command waits for all. */
const MAX_CATCH_UP = 25_000

/** Enough to tell which of several terms is the rarest, and few enough to sort in the index. */
const COMMON = 50_000

/** A shorter text would start many random subjects, and must be one whole. */
const MIN_SUBJECT_START = 4

export interface Search extends UserMatch {
  /** Counts the results from the index alone, where that is right. */
  readonly count?: (() => Promise<number>) | undefined
}

/**
 * Undefined for a blank search, which finds everyone. Only admins search subjects; they and the scope `directory`, emails.
 * With `page`, users outside it may be left out.
 */
export async function searchUsers(
  core: Core,
  actor: Actor,
  search: Maybe<string>,
  page?: NamePage,
): Promise<Search | undefined> {
  const text = search?.trim()
  if (!text) return undefined
  const db = core.database.read
  const withEmail = readsDirectory(core, actor)
  const terms = await rarestFirst(db, termsOf(text), withEmail)
  if (terms.length === 0) return { withEmail, ids: [] }

  // Before the index, so that a user who is indexed meanwhile is not missed by both reads.
  const waiting = await waitingUsers(core, actor)
  const fresh = (waiting ?? [])
    .filter((user) => matchesTerms([...publicWords(user), ...(withEmail ? emailWords(user) : [])], terms))
    .map(({ id }) => id)
  // Those whose names start with one term lie together, so going through the users in order may meet them late.
  const most = page && terms.length === 1 ? COMMON : FEW
  const isCommon = await hasAtLeast(db, terms, withEmail, most + 1)
  const found = isCommon ? [] : await indexedIds(db, terms, withEmail, page)
  const { ids, subjects } = withEmail
    ? await byIdentifier(db, text, hasAdminPower(actor))
    : { ids: [], subjects: undefined }
  const isAllInIndex = isCommon && waiting && ids.length === 0 && !subjects
  return {
    withEmail,
    ids: [...new Set([...fresh, ...ids, ...found])],
    terms: isCommon ? terms : undefined,
    subjects,
    unfolded: waiting ? undefined : displayKey(text.normalize('NFC')).split(/\s+/, 8),
    count: isAllInIndex ? () => countIndexed(core.database, terms, withEmail, fresh) : undefined,
  }
}

async function rarestFirst(db: Db, terms: string[], withEmail: boolean): Promise<string[]> {
  if (terms.length < 2) return terms
  const counted = await Promise.all(
    terms.map(async (term) => ({ term, count: await estimateIndexed(db, term, withEmail, COMMON) })),
  )
  return counted.sort((a, b) => a.count - b.count).map(({ term }) => term)
}

/** Those who are not in the index yet. Undefined when they are too many to read or to wait for. */
async function waitingUsers(core: Core, actor: Actor) {
  const db = core.database.read
  const count = await countUnindexed(db, MAX_CATCH_UP)
  if (count === 0) return []
  if (count === MAX_CATCH_UP && actor.origin !== 'cli') return undefined
  if (count > FEW) while (await indexSome(core));
  const users = await unindexedUsers(db, FEW + 1)
  return users.length > FEW ? undefined : users
}

/** By subject, or by an email that is stored in another form than it is typed in, as an international domain is. */
async function byIdentifier(db: Db, text: string, bySubject: boolean): Promise<Pick<UserMatch, 'ids' | 'subjects'>> {
  const forms = [...new Set([text, text.toLowerCase(), text.toUpperCase()])]
  const isStart = text.length >= MIN_SUBJECT_START
  const rows = !bySubject
    ? []
    : await db.subject.findMany({
        where: { OR: forms.map((form) => ({ value: isStart ? startingWith(form) : form })) },
        select: { identityId: true },
        take: FEW + 1,
      })
  const isCommon = isStart && rows.length > FEW
  const where = { id: { in: rows.map(({ identityId }) => identityId) } }
  const identities =
    isCommon || rows.length === 0 ? [] : await db.identity.findMany({ where, select: { userId: true } })
  const email = normalizeEmail(text)
  const owners = email
    ? await db.user.findMany({ where: { email: startingWith(email) }, select: { id: true }, take: FEW })
    : []
  return {
    ids: [...identities.map(({ userId }) => userId), ...owners.map(({ id }) => id)],
    subjects: isCommon ? forms : undefined,
  }
}
