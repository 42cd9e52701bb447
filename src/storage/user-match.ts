import type { Db, Prisma } from './client.js'
import type { Database } from './database.js'
import { allOf, among, anyOf, join, listed, raw, type Sql, sql, startingWith, startsWith } from './sql.js'

/** The users whom a search finds: those who meet any one of these. */
export interface UserMatch {
  readonly withEmail: boolean
  readonly ids: readonly string[]
  /** Each term is the start of a word in the index. Set when the matching users are too many to list in `ids`. */
  readonly terms?: readonly string[] | undefined
  /** One of these is the start of a subject. Also set only when the matches are too many to list. */
  readonly subjects?: readonly string[] | undefined
  /** Each starts the name, the email, or the display name or a part of it after a space. Given while the index is far behind. */
  readonly unfolded?: readonly string[] | undefined
}

/** The rows of UserWord that start with a term. */
const wordRows = (table: Sql, term: string, withEmail: boolean): Sql =>
  allOf([startsWith(sql`${table}.word`, term), ...(withEmail ? [] : [sql`${table}."isPublic"`])])

/** With OFFSET, PostgreSQL reads only this user's words. Without it, it may plan a join that reads the whole table. */
const hasWord = (userId: Sql, term: string, withEmail: boolean): Sql =>
  sql`EXISTS (SELECT 1 FROM "UserWord" o WHERE o."userId" = ${userId} AND ${wordRows(sql`o`, term, withEmail)}
    LIMIT 1 OFFSET 0)`

/** Leaves one row `w` for each user. As a list, it lets the index go to each overlap's range, and read no other row. */
const isFirst = ({ length }: string): Sql => raw(`w.overlap IN (${Array.from({ length }, (_, each) => each).join()})`)

/** Whoever waits to be indexed may still have the words of an old name or email. */
const isCurrent = (userId: Sql): Sql => sql`NOT EXISTS (SELECT 1 FROM "UnindexedUser" WHERE "userId" = ${userId})`

/** Reads the range of the first term, which should be the rarest, and looks the others up for each user in it. Some are not current. */
function indexed([first = '', ...others]: readonly string[], withEmail: boolean): Sql {
  const rest = others.map((term) => hasWord(sql`w."userId"`, term, withEmail))
  const conditions = allOf([isFirst(first), wordRows(sql`w`, first, withEmail), ...rest])
  return sql`SELECT w."userId", w.name FROM "UserWord" w WHERE ${conditions}`
}

/** A page of users in the order of their names. */
export interface NamePage {
  readonly after: string | undefined
  readonly descending: boolean
  readonly take: number
}

/** The sorting takes as many more as may be outdated, which costs less than checking every match. */
function pageOf(matches: Sql, { after, descending, take }: NamePage): Sql {
  const beyond = after === undefined ? sql`TRUE` : descending ? sql`w.name < ${after}` : sql`w.name > ${after}`
  const order = sql`ORDER BY name ${descending ? sql`DESC` : sql`ASC`}`
  const first = sql`${matches} AND ${beyond} ${order} LIMIT ${take} + (SELECT count(*) FROM "UnindexedUser")`
  return sql`${currentAmong(first)} ${order} LIMIT ${take}`
}

const currentAmong = (matches: Sql): Sql =>
  sql`SELECT "userId" FROM (${matches}) AS found WHERE ${isCurrent(sql`found."userId"`)}`

export async function indexedIds(db: Db, terms: readonly string[], withEmail: boolean, page: NamePage | undefined) {
  const matches = indexed(terms, withEmail)
  const rows = await db.$queryRaw<{ userId: string }[]>(page ? pageOf(matches, page) : currentAmong(matches))
  return rows.map(({ userId }) => userId)
}

const counted = (query: Sql): Sql => sql`(SELECT count(*) FROM (${query}) AS counted)`

async function countOf(db: Db, ...queries: Sql[]): Promise<number> {
  const [row] = await db.$queryRaw<{ total: bigint }[]>(sql`SELECT ${join(queries.map(counted), ' + ')} AS total`)
  return Number(row?.total)
}

/** With those of `waiting` who still wait. One statement reads both, so whoever has been indexed since counts once. */
export function countIndexed(
  { dialect, read }: Pick<Database, 'dialect' | 'read'>,
  terms: readonly string[],
  withEmail: boolean,
  waiting: readonly string[],
): Promise<number> {
  const queued = sql`SELECT "userId" FROM "UnindexedUser" WHERE "userId" ${among(dialect, listed(dialect, waiting))}`
  return countOf(read, currentAmong(indexed(terms, withEmail)), queued)
}

/** About how many users have a word that starts with `term`, up to `limit`. */
export const estimateIndexed = (db: Db, term: string, withEmail: boolean, limit: number): Promise<number> =>
  countOf(db, sql`${indexed([term], withEmail)} LIMIT ${limit}`)

/** Whether about `count` users or more match. The first term alone is quicker to skip through, and mostly tells. */
export async function hasAtLeast(
  db: Db,
  terms: readonly string[],
  withEmail: boolean,
  count: number,
): Promise<boolean> {
  const reaches = async (some: readonly string[]) =>
    (await countOf(db, sql`${indexed(some, withEmail)} LIMIT 1 OFFSET ${count - 1}`)) > 0
  return (await reaches(terms.slice(0, 1))) && (terms.length === 1 || reaches(terms))
}

/** LIKE would read these as wildcards. */
const isPlain = (text: string): boolean => !/[%_\\]/.test(text)

export function matchCondition({ withEmail, ids, terms, subjects, unfolded }: UserMatch): Prisma.UserWhereInput {
  // `overlap` changes no result here. It lets PostgreSQL skip part of the index, if it starts from the words.
  const word = (term: string) => ({
    words: { some: { word: startingWith(term), overlap: { lt: term.length }, ...(!withEmail && { isPublic: true }) } },
  })
  const subject = (starts: readonly string[]) => ({
    some: { OR: starts.map((each) => ({ value: startingWith(each) })) },
  })
  const column = (text: string) => ({
    OR: [
      ...['name', 'displayKey', ...(withEmail ? ['email'] : [])].map((name) => ({ [name]: startingWith(text) })),
      ...(isPlain(text) ? [{ displayKey: { contains: ` ${text}` } }] : []),
    ],
  })
  const ways = [
    ...(terms ? [{ AND: terms.map(word), unindexed: null }] : []),
    ...(subjects ? [{ identities: { some: { subjects: subject(subjects) } } }] : []),
    ...(unfolded ? [{ AND: unfolded.map(column) }, { displayKey: startingWith(unfolded.join(' ')) }] : []),
  ]
  const known = { id: { in: [...ids] } }
  return ways.length === 0 ? known : { OR: ids.length > 0 ? [known, ...ways] : ways }
}

/** `matchCondition` as raw SQL about a user `u`; a test compares the two. `isListed` tests whether `u` is in `ids`. */
export function matchSql({ withEmail, ids, terms, subjects, unfolded }: UserMatch, isListed: Sql): Sql {
  const subject = (starts: readonly string[]) =>
    sql`EXISTS (SELECT 1 FROM "Identity" i JOIN "Subject" s ON s."identityId" = i.id
      WHERE i."userId" = u.id AND ${anyOf(starts.map((each) => startsWith(sql`s.value`, each)))})`
  const column = (text: string) =>
    anyOf([
      ...[sql`u.name`, sql`u."displayKey"`, ...(withEmail ? [sql`u.email`] : [])].map((name) => startsWith(name, text)),
      ...(isPlain(text) ? [sql`u."displayKey" LIKE ${`% ${text}%`}`] : []),
    ])
  return anyOf([
    ...(ids.length > 0 ? [isListed] : []),
    ...(terms ? [allOf([...terms.map((term) => hasWord(sql`u.id`, term, withEmail)), isCurrent(sql`u.id`)])] : []),
    ...(subjects ? [subject(subjects)] : []),
    ...(unfolded ? [allOf(unfolded.map(column)), startsWith(sql`u."displayKey"`, unfolded.join(' '))] : []),
  ])
}
