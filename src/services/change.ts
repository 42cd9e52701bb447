import type { Actor } from '../domain/caller.js'
import type { Db } from '../storage/client.js'
import { hasAdminPower, isSelf } from './access.js'
import type { Core } from './core.js'

export interface AuditRecord {
  /** Noun first, as in `user.freeze`. */
  readonly action: string
  readonly userId?: string | undefined
  readonly groupId?: string | undefined
  readonly identityId?: string | undefined
  readonly before?: object | undefined
  readonly after?: object | undefined
}

/** A write transaction under way. Writers are ordered, so what it reads stays true until it ends. */
export interface Tx {
  readonly core: Core
  readonly actor: Actor
  readonly db: Db
  readonly now: Date
  /** Ends what any process has cached about a user id, or about EVERYTHING. */
  readonly touch: (tag: string) => void
  /** Written as part of this transaction. */
  readonly audit: (record: AuditRecord) => void
}

/** The one way in which services write. */
export function change<T>(core: Core, actor: Actor, work: (tx: Tx) => Promise<T>, timeoutMs?: number): Promise<T> {
  return core.feed.write(async (db, touch) => {
    const now = new Date(core.now())
    const records: AuditRecord[] = []
    const result = await work({ core, actor, db, now, touch, audit: (record) => records.push(record) })
    if (records.length > 0) await db.auditEvent.createMany({ data: records.map((each) => auditRow(actor, now, each)) })
    return result
  }, timeoutMs)
}

function auditRow(actor: Actor, at: Date, { before, after, ...record }: AuditRecord) {
  return {
    ...record,
    at,
    origin: actor.origin,
    actorId: actor.caller?.account.user.id,
    address: actor.address,
    adminAction: actor.origin !== 'system' && hasAdminPower(actor) && !isSelf(actor, record.userId ?? ''),
    before: before && JSON.stringify(before),
    after: after && JSON.stringify(after),
  }
}
