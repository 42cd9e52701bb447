import { SYSTEM } from '../../domain/caller.js'
import { inBackground } from '../../domain/pace.js'
import { selectRows } from '../../storage/bulk.js'
import { change } from '../core/change.js'
import type { Core, Tx } from '../core/core.js'
import type { Entry } from '../core/sign-in-log.js'
import { publish, unqueueEvents } from '../records/events.js'

const SIGN_IN = 'signIn.bearer'
const REFUSAL = 'signIn.refuse'
const REFUSALS_PER_USER = 100

export async function storeSignIns(core: Core, until = core.now(), pace = inBackground): Promise<void> {
  for (let entries = core.signIns.take(until); entries.length > 0; entries = core.signIns.take(until)) {
    await pace(() => change(core, SYSTEM, (tx) => store(tx, entries)))
  }
}

async function store(tx: Tx, entries: readonly Entry[]): Promise<void> {
  // A user who was deleted meanwhile must not get an address back into the history.
  const users = await selectRows(
    tx.core.database,
    tx.db,
    'User',
    ['id'],
    'id',
    entries.map(({ userId }) => userId),
  )
  const living = new Set(users.map(({ id }) => id))
  const rows = entries
    .filter(({ userId }) => living.has(userId))
    .map(({ userId, identityId, provider, address, code, count, at }) => ({
      at: new Date(at),
      action: code ? REFUSAL : SIGN_IN,
      origin: 'provider',
      adminAction: false,
      userId,
      identityId,
      address,
      after: JSON.stringify(code ? { provider, code, count } : { provider }),
    }))
  await publish(tx, rows)
  for (const userId of new Set(rows.filter(({ action }) => action === REFUSAL).map((row) => row.userId))) {
    await trimRefusals(tx, userId)
  }
}

/** Anyone can cause a refusal, so their number is bound to the number of users. */
async function trimRefusals({ db }: Tx, userId: string): Promise<void> {
  const where = { userId, action: REFUSAL }
  const surplus = await db.auditEvent.findMany({
    where,
    orderBy: { id: 'desc' },
    skip: REFUSALS_PER_USER,
    select: { id: true },
  })
  if (surplus.length === 0) return
  await db.auditEvent.deleteMany({ where: { id: { in: surplus.map(({ id }) => id) } } })
  await unqueueEvents(
    db,
    userId,
    surplus.map(({ id }) => id),
  )
}
