import type { Prisma } from './generated/sqlite/client.js'

export type * from './generated/sqlite/client.js'

/** The queries of either dialect. Both clients come from one schema, so the SQLite types describe both. */
export type Db = Prisma.TransactionClient
