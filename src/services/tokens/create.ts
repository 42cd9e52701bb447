import { randomUUID } from 'node:crypto'
import { hashSecret, randomSecret, TOKEN_PREFIX } from '../../crypto/secrets.js'
import type { Actor } from '../../domain/caller.js'
import { IdgateError } from '../../domain/errors.js'
import { statusRefusal } from '../../domain/user.js'
import type { Prisma, Token } from '../../storage/client.js'
import { requireAdmin } from '../access.js'
import { change, type Tx } from '../change.js'
import type { Core } from '../core.js'
import { futureInput, type Maybe, textInput } from '../input.js'
import { findUser } from '../users/refs.js'

const MAX_TOKEN_NAME = 100

export interface IssuedToken {
  readonly token: Token
  /** Shown once; only its hash is stored. */
  readonly secret: string
}

/** Every stored token is made here. */
export async function insertToken(
  tx: Tx,
  fields: Omit<Prisma.TokenUncheckedCreateInput, 'id' | 'hash' | 'createdAt'>,
): Promise<IssuedToken> {
  const secret = TOKEN_PREFIX + randomSecret()
  const token = await tx.db.token.create({
    data: { ...fields, id: randomUUID(), hash: hashSecret(secret), createdAt: tx.now },
  })
  return { token, secret }
}

export async function createToken(
  core: Core,
  actor: Actor,
  ref: string,
  input: { name: string; expiresAt?: Maybe<Date> },
): Promise<IssuedToken> {
  requireAdmin(actor)
  const name = textInput(input.name, 'name', MAX_TOKEN_NAME)
  return change(core, actor, async (tx) => {
    const user = await findUser(core, tx.db, ref)
    if (user.builtIn === 'anonymous') {
      throw new IdgateError('USER_PROTECTED', 'The anonymous user cannot have a token.', { field: 'user' })
    }
    const refusal = statusRefusal(user, tx.now.getTime())
    if (refusal) throw refusal
    const fields = {
      name,
      kind: user.kind === 'bot' ? 'service' : 'personal',
      expiresAt: futureInput(input.expiresAt, tx.now),
    }
    const issued = await insertToken(tx, { ...fields, userId: user.id })
    tx.audit({ action: 'token.create', userId: user.id, after: { id: issued.token.id, ...fields } })
    return issued
  })
}
