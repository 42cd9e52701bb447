import { randomUUID } from 'node:crypto'
import { hashSecret, randomSecret, TOKEN_PREFIX } from '../../crypto/secrets.js'
import { type Actor, isSignIn } from '../../domain/caller.js'
import { IdgateError } from '../../domain/errors.js'
import type { User } from '../../domain/user.js'
import type { Prisma, Token } from '../../storage/client.js'
import { isSelf, requireAdmin, requireCaller } from '../access.js'
import { admitAccount } from '../auth/account.js'
import { change, type Tx } from '../change.js'
import type { Core } from '../core.js'
import { requireNoImpersonation } from '../impersonation/limits.js'
import { futureInput, invalid, type Maybe, quoted, textInput } from '../input.js'
import { readSettings } from '../settings/effective.js'
import { unexpired } from '../unexpired.js'
import { findUser } from '../users/refs.js'

const MAX_TOKEN_NAME = 100

/** Of each kind, per user. It also bounds how long a chain of children can get. */
const MAX_TOKENS = 250

export interface IssuedToken {
  readonly token: Token
  /** Shown once; only its hash is stored. */
  readonly secret: string
}

type NewToken = Omit<Prisma.TokenUncheckedCreateInput, 'id' | 'hash' | 'createdAt'>

/** Every stored token is made here. */
export async function insertToken(
  tx: Tx,
  fields: NewToken,
  secretFor: (id: string) => string = randomSecret,
): Promise<IssuedToken> {
  const { kind, parentId } = fields
  if (parentId && !(await tx.db.token.findUnique({ where: { id: parentId }, select: { id: true } }))) {
    throw new IdgateError('TOKEN_INVALID', 'The credential of this request has just been revoked.')
  }
  if (kind !== 'session') await makeRoom(tx, fields)
  const id = randomUUID()
  const secret = TOKEN_PREFIX + secretFor(id)
  const token = await tx.db.token.create({ data: { ...fields, id, hash: hashSecret(secret), createdAt: tx.now } })
  return { token, secret }
}

/** A delegated token gives way to a new one: `/auth` makes it again when it is next needed. */
async function makeRoom(tx: Tx, { userId, kind, parentId }: NewToken): Promise<void> {
  const where = { userId, kind, ...unexpired(tx.now) }
  if ((await tx.db.token.count({ where })) < MAX_TOKENS) return
  const childless = { ...where, id: { not: parentId ?? '' }, children: { none: {} } }
  const oldest =
    kind === 'delegated' && (await tx.db.token.findFirst({ where: childless, orderBy: { createdAt: 'asc' } }))
  if (!oldest) throw new IdgateError('LIMIT_REACHED', `This user has ${MAX_TOKENS} ${kind} tokens. Revoke some first.`)
  await tx.db.token.delete({ where: { id: oldest.id } })
  tx.touch(userId)
}

export interface TokenInput {
  readonly name: string
  /** Absent: none, or from the command line all that the user holds at any time. */
  readonly scopes?: Maybe<readonly string[]>
  readonly expiresAt?: Maybe<Date>
}

/** Without `ref`, the caller's own. */
export async function createToken(
  core: Core,
  actor: Actor,
  ref: Maybe<string>,
  input: TokenInput,
): Promise<IssuedToken> {
  const caller = actor.origin === 'cli' ? undefined : requireCaller(actor)
  requireNoImpersonation(actor)
  const name = textInput(input.name, 'name', MAX_TOKEN_NAME)
  const scopes = input.scopes ? [...new Set(input.scopes)].sort() : caller ? [] : null
  return change(core, actor, async (tx) => {
    const user = await findUser(core, tx.db, ref ?? caller?.account.user.id ?? '')
    const maker = isSelf(actor, user.id) ? caller : undefined
    if (!maker) requireGivable(actor, user)
    const account = await admitAccount(core, tx.db, user, await readSettings(core, tx.db))
    const wider = scopes?.find((scope) => !account.scopes.includes(scope) || (maker && !maker.scopes.includes(scope)))
    if (wider !== undefined) {
      const holder = account.scopes.includes(wider) ? "This request's credential" : `'${user.name}'`
      throw new IdgateError('SCOPE_NOT_HELD', `${holder} does not hold the scope ${quoted(wider)}.`, {
        field: 'scopes',
      })
    }

    // What a sign-in makes outlives it. What a token makes is its child, or a leaked one could make itself last.
    const parent = maker && !isSignIn(maker.credential) ? maker.credential : undefined
    const latest = parent?.expiresAt === undefined ? null : new Date(parent.expiresAt)
    const expiresAt = futureInput(input.expiresAt, tx.now) ?? latest
    if (latest && expiresAt && expiresAt > latest) {
      throw invalid(
        'expiresAt',
        `A token cannot outlast the token that makes it, which ends at ${latest.toISOString()}.`,
      )
    }
    const fields = { name, kind: user.kind === 'bot' ? 'service' : 'personal', expiresAt, parentId: parent?.tokenId }
    const issued = await insertToken(tx, { ...fields, userId: user.id, scopes: scopes && JSON.stringify(scopes) })
    tx.audit({ action: 'token.create', userId: user.id, after: { id: issued.token.id, ...fields, scopes } })
    return issued
  })
}

function requireGivable(actor: Actor, user: User): void {
  requireAdmin(actor)
  if (user.builtIn === 'anonymous') {
    throw new IdgateError('USER_PROTECTED', 'The anonymous user cannot have a token.', { field: 'user' })
  }
  if (user.kind === 'bot' || actor.origin === 'cli') return
  throw new IdgateError('FORBIDDEN', 'People make their own tokens. To act as one, use impersonationStart.')
}
