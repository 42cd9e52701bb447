import type { Actor } from '../../domain/caller.js'
import type { Work } from '../../storage/feed.js'
import type { Core, Tx } from './core.js'
import { changeTogether } from './together.js'
import { meter, transaction } from './transaction.js'

/** Reads for all the writes of a transaction what each would otherwise read for its own key. */
export type ReadAhead = (tx: Tx, keys: readonly string[]) => Promise<void>

interface Turn {
  readonly work: (tx: Tx) => Promise<unknown>
  readonly readAhead?: ReadAhead
  readonly key?: string
}

const changeInTurn = changeTogether<Turn, unknown>(
  async (shared, turns) => {
    for (const readAhead of new Set(turns.map((turn) => turn.readAhead))) {
      const keys = turns.flatMap((turn) => (turn.readAhead === readAhead ? (turn.key ?? []) : []))
      if (keys.length > 1) await readAhead?.(shared, keys)
    }
    return (tx, { work }) => work(tx)
  },
  { finishesEach: true },
)

/**
 * The one way in which services write. Callers' writes that wait together share a commit, unless they have a time limit
 * of their own. `work` may then be undone and run again, so it must have no effect outside the transaction.
 */
export async function change<T>(
  core: Core,
  actor: Actor,
  work: (tx: Tx) => Promise<T>,
  timeoutMs?: number,
): Promise<T> {
  if (actor.caller && timeoutMs === undefined) return changeInTurn(core, actor, { work }) as Promise<T>
  await meter(core, actor)
  return core.feed.write(transaction(core, actor, work), timeoutMs)
}

/** `change()` for work that begins by reading `key`. */
export function changeAt<T>(
  core: Core,
  actor: Actor,
  readAhead: ReadAhead,
  key: string,
  work: (tx: Tx) => Promise<T>,
): Promise<T> {
  return actor.caller ? (changeInTurn(core, actor, { work, readAhead, key }) as Promise<T>) : change(core, actor, work)
}

/** Runs `work` as `change` would, checks and all, and keeps nothing of it. */
export async function rehearse<T>(
  core: Core,
  actor: Actor,
  work: (tx: Tx) => Promise<T>,
  timeoutMs?: number,
): Promise<T> {
  await meter(core, actor)
  const rollback = new Error('Rehearsed')
  const results: T[] = []
  const rehearsal: Work<never> = async (db, _, catchUp, draft) => {
    results.push(await transaction(core, actor, work)(db, () => undefined, catchUp, draft))
    throw rollback
  }
  await core.feed.write(rehearsal, timeoutMs).catch((error: unknown) => {
    if (error !== rollback) throw error
  })
  return results[0] as T
}
