import { EVERYONE } from '../../domain/group.js'
import type { Db } from '../../storage/client.js'

export interface EffectiveGroups {
  /** Sorted. */
  readonly names: readonly string[]
  /** When the first of the memberships behind them expires. */
  readonly validUntil: number
}

export async function effectiveGroups(db: Db, userId: string, now: number): Promise<EffectiveGroups> {
  const memberships = await db.membership.findMany({
    where: { userId, OR: [{ expiresAt: null }, { expiresAt: { gt: new Date(now) } }] },
    select: { expiresAt: true, group: { select: { name: true } } },
  })
  return {
    names: [...new Set([EVERYONE, ...memberships.map(({ group }) => group.name)])].sort(),
    validUntil: memberships.reduce((first, { expiresAt }) => Math.min(first, expiresAt?.getTime() ?? first), Infinity),
  }
}
