import { asBookkeeping, inBackground } from '../../domain/pace.js'
import { emailWords, indexedWords, publicWords, type Searchable } from '../../domain/words.js'
import { deleteRows, insertRows } from '../../storage/bulk.js'
import type { Db } from '../../storage/client.js'
import { sql } from '../../storage/sql.js'
import type { Core } from '../core/core.js'

// Writes of users only queue them, by a trigger, so no path can forget to and none pays for the words.

const USERS_PER_WRITE = 500

/** A step of the job holds up other writes, and on SQLite all requests. */
const USERS_PER_STEP = 100

/** Fewer are not worth a write: a search reads those who wait. */
const WORTH_INDEXING = 200

/** With this many the job takes larger steps, at its own pace, so that a lasting crowd does not outrun it. */
const FAR_BEHIND = 10_000

/** So that stopping the server does not wait for a long queue. */
const MAX_RUN_MS = 1800

export function unindexedUsers(db: Db, limit: number): Promise<(Searchable & { id: string })[]> {
  return db.$queryRaw(sql`SELECT id, name, "displayName", email FROM "User"
    WHERE id IN (SELECT "userId" FROM "UnindexedUser" ORDER BY "userId" LIMIT ${limit})`)
}

export const countUnindexed = (db: Db, limit: number): Promise<number> => db.unindexedUser.count({ take: limit })

/** Indexes some of those who wait. False once nobody does. It is no change of the directory, so it is not on record. */
export function indexSome({ feed, database }: Core, most = USERS_PER_WRITE): Promise<boolean> {
  return feed.write(async (db) => {
    const users = await unindexedUsers(db, most)
    const rows = users.flatMap((user) =>
      indexedWords(publicWords(user), emailWords(user)).map((word) => ({ userId: user.id, name: user.name, ...word })),
    )
    const ids = users.map(({ id }) => id)
    await deleteRows(database, db, 'UserWord', 'userId', ids)
    await insertRows(database, db, 'UserWord', rows)
    await deleteRows(database, db, 'UnindexedUser', 'userId', ids)
    return users.length === most
  })
}

/** The job that keeps the queue short. It also works through the users from before there was an index. */
export async function indexUsers(core: Core): Promise<void> {
  const until = performance.now() + MAX_RUN_MS
  const waiting = await countUnindexed(core.database.read, FAR_BEHIND)
  const [pace, most] = waiting < FAR_BEHIND ? [asBookkeeping, USERS_PER_STEP] : [inBackground, USERS_PER_WRITE]
  let hasMore = waiting >= WORTH_INDEXING
  while (hasMore && performance.now() < until) await pace(async () => (hasMore = await indexSome(core, most)))
}
