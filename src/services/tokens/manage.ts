import { hashSecret, TOKEN_PREFIX } from '../../crypto/secrets.js'
import type { Action } from '../../domain/event.js'
import { groupKey } from '../../domain/group.js'
import type { Actor } from '../../domain/caller.js'
import { IdgateError } from '../../domain/errors.js'
import type { User } from '../../domain/user.js'
import type { Token } from '../../storage/client.js'
import { hasAdminPower, isSelf, requireSelfOrAdmin, requireUser } from '../access.js'
import { scopesOf } from '../auth/account.js'
import { change, type Tx } from '../change.js'
import type { Core } from '../core.js'
import { effectiveGroups } from '../groups/effective.js'
import type { Maybe } from '../input.js'
import { type Page, type PageArgs, paginate } from '../paging.js'
import { currentSettings } from '../settings/effective.js'
import { unexpired } from '../unexpired.js'

const ENDINGS: Readonly<Record<string, Action>> = {
  session: 'session.revoke',
  impersonation: 'impersonation.end',
  delegated: 'token.endDelegation',
}

/** The database deletes its children with it. Each of those is cached under this user too, as owner or impersonator. */
export async function removeToken(tx: Tx, token: Token): Promise<void> {
  for (let level = [token]; level.length > 0;) {
    for (const { id, name, kind, userId } of level)
      tx.audit({ action: ENDINGS[kind] ?? 'token.revoke', userId, before: { id, name, kind } })
    const parentId = { in: level.map(({ id }) => id) }
    level = await tx.db.token.findMany({ where: { parentId, kind: { not: 'delegated' }, ...unexpired(tx.now) } })
  }
  await tx.db.token.delete({ where: { id: token.id } })
  tx.touch(token.userId)
}

/** By its id, or by its secret. Gives the id. */
export function revokeToken(core: Core, actor: Actor, given: string): Promise<string> {
  requireUser(actor)
  return change(core, actor, async (tx) => {
    const token = await tx.db.token.findUnique({
      where: given.startsWith(TOKEN_PREFIX) ? { hash: hashSecret(given) } : { id: given },
    })
    if (!token || !(isSelf(actor, token.userId) || hasAdminPower(actor))) {
      throw new IdgateError('TOKEN_NOT_FOUND', 'You have no such token.', { field: 'id' })
    }
    await removeToken(tx, token)
    return token.id
  })
}

export function listTokens(
  core: Core,
  actor: Actor,
  userId: string,
  args: PageArgs & { kind?: Maybe<string> },
): Promise<Page<Token>> {
  requireSelfOrAdmin(actor, userId)
  const tokens = core.database.read.token
  const where = { userId, kind: args.kind?.toLowerCase() ?? { not: 'session' }, ...unexpired(new Date(core.now())) }
  return paginate(args, {
    column: 'createdAt',
    type: 'date',
    descending: true,
    fetch: (after, rest) => tokens.findMany({ where: { AND: [where, after] }, ...rest }),
    count: () => tokens.count({ where }),
    map: (token: Token) => token,
  })
}

export async function userScopes(core: Core, actor: Actor, user: User): Promise<string[]> {
  requireSelfOrAdmin(actor, user.id)
  const { names } = await effectiveGroups(core, core.database.read, user.id)
  return scopesOf(user, new Set(names.map(groupKey)), await currentSettings(core))
}
