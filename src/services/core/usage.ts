import type { Credential } from '../../domain/caller.js'
import { inChunks } from '../../domain/lists.js'
import { asBookkeeping, inBackground } from '../../domain/pace.js'
import type { Logger } from '../../domain/ports.js'
import { updateRows } from '../../storage/bulk.js'
import type { Database } from '../../storage/database.js'
import type { Feed } from '../../storage/feed.js'

const ROWS_PER_WRITE = 400

/** The times that one column is to get, by the row's id. */
interface Marks {
  readonly column: string
  readonly times: Map<string, number>
  readonly condition?: string
}

/** Collects last-used and last-confirmed times, so that no request has to write one. */
export class Usage {
  #tokens = new Map<string, number>()
  #identities = new Map<string, number>()
  #confirmations = new Map<string, number>()
  #factors = new Map<string, number>()

  constructor(
    private readonly database: Database,
    private readonly feed: Feed,
    private readonly log: Logger,
  ) {}

  mark({ tokenId, identityId }: Credential, now: number): void {
    if (tokenId) this.#tokens.set(tokenId, now)
    else if (identityId) this.#identities.set(identityId, now)
  }

  /** A JWT of this identity has shown its provider's second factor. */
  markFactor(identityId: string, now: number): void {
    this.#factors.set(identityId, now)
  }

  /** A use that is not in the database yet. */
  pendingUse(tokenId: string): number | undefined {
    return this.#tokens.get(tokenId)
  }

  /** An assertion of this time agreed with all that an identity holds, so an older one must not change it. */
  confirm(identityId: string, assertedAt: number): void {
    if (assertedAt > (this.#confirmations.get(identityId) ?? 0)) this.#confirmations.set(identityId, assertedAt)
  }

  /** A confirmation that is not in the database yet. */
  pendingConfirmation(identityId: string): number | undefined {
    return this.#confirmations.get(identityId)
  }

  /** What cannot be written now is kept for the next time. */
  async flush(): Promise<void> {
    try {
      // Other replicas tell by these whether a session is idle, so they wait for no other job.
      await this.#write('Token', inBackground, [{ column: 'lastUsedAt', times: this.#tokens }])
      await this.#write('Identity', asBookkeeping, [
        { column: 'lastUsedAt', times: this.#identities },
        { column: 'factorShownAt', times: this.#factors },
        { column: 'assertedAt', times: this.#confirmations, condition: '"Identity"."assertedAt" < given."assertedAt"' },
      ])
    } catch (error) {
      this.log.warn({ err: error }, 'Last-used times could not be stored')
    }
  }

  /** In the order of their ids: the rows of one write then share pages, where each would have one of its own. */
  async #write(table: 'Token' | 'Identity', pace: typeof inBackground, all: readonly Marks[]): Promise<void> {
    const marked = new Set(all.flatMap(({ times }) => [...times.keys()]))
    for (const ids of inChunks([...marked].sort(), ROWS_PER_WRITE)) {
      const due = all.map((marks) => ({ ...marks, taken: timesOf(marks, ids) }))
      await pace(() =>
        this.feed.write(async (db) => {
          for (const { column, taken, condition } of due) {
            const rows = taken.map(([id, at]) => ({ id, [column]: new Date(at) }))
            await updateRows(this.database, db, table, rows, condition)
          }
        }),
      )
      for (const { times, taken } of due) for (const [id, at] of taken) if (times.get(id) === at) times.delete(id)
    }
  }
}

function timesOf({ times }: Marks, ids: readonly string[]): [id: string, at: number][] {
  const found: [string, number][] = []
  for (const id of ids) {
    const at = times.get(id)
    if (at !== undefined) found.push([id, at])
  }
  return found
}
