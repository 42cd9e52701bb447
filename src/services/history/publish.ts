import type { Prisma } from '../../storage/client.js'
import type { Tx } from '../change.js'

/** Stores a transaction's events. */
export async function publish(tx: Tx, data: Prisma.AuditEventCreateManyInput[]): Promise<void> {
  await tx.db.auditEvent.createMany({ data })
}
