import type { Actor } from '../../domain/caller.js'
import type { Settings } from '../../domain/settings.js'
import type { Token } from '../../storage/client.js'
import { requireSelfOrAdmin } from '../access.js'
import type { Tx } from '../change.js'
import type { Core } from '../core.js'
import { currentSettings } from '../settings/effective.js'

export interface Session extends Token {
  readonly identity: { readonly provider: string } | null
}

/** When a session ends if it is not used again. The settings hold for sessions that began before they changed. */
export function sessionEnd(core: Core, session: Token, settings: Settings): { idle: number; absolute: number } {
  const created = session.createdAt.getTime()
  const used = Math.max(created, session.lastUsedAt?.getTime() ?? 0, core.usage.pendingUse(session.id) ?? 0)
  return {
    idle: used + settings.sessionIdleMinutes * 60_000,
    absolute: Math.min(session.expiresAt?.getTime() ?? Infinity, created + settings.sessionMaxHours * 3_600_000),
  }
}

/** So that a longer limit does not bring them back. */
export async function dropEndedSessions(tx: Tx, settings: Settings): Promise<void> {
  const now = tx.now.getTime()
  const [idle, old] = [
    new Date(now - settings.sessionIdleMinutes * 60_000),
    new Date(now - settings.sessionMaxHours * 3_600_000),
  ]
  const OR = [
    { createdAt: { lte: old } },
    { lastUsedAt: { lte: idle } },
    { lastUsedAt: null, createdAt: { lte: idle } },
  ]
  const ended = (await tx.db.token.findMany({ where: { kind: 'session', OR } })).filter(
    (session) => Math.min(...Object.values(sessionEnd(tx.core, session, settings))) <= now,
  )
  await tx.db.token.deleteMany({ where: { id: { in: ended.map(({ id }) => id) } } })
  for (const { userId } of ended) tx.touch(userId)
}

/** Those that have not ended, newest first. */
export async function sessionsOf(core: Core, actor: Actor, userIds: readonly string[]): Promise<Session[][]> {
  for (const id of userIds) requireSelfOrAdmin(actor, id)
  const { values } = await currentSettings(core)
  const rows = await core.database.read.token.findMany({
    where: { userId: { in: [...userIds] }, kind: 'session' },
    include: { identity: { select: { provider: true } } },
    orderBy: { createdAt: 'desc' },
  })
  const live = rows.flatMap((row) => {
    const { idle, absolute } = sessionEnd(core, row, values)
    return core.now() < Math.min(idle, absolute) ? [{ ...row, expiresAt: new Date(absolute) }] : []
  })
  return userIds.map((id) => live.filter((row) => row.userId === id))
}
