import { hashSecret } from '../../crypto/secrets.js'
import type { Credential } from '../../domain/caller.js'
import { IdgateError } from '../../domain/errors.js'
import { admitAccount } from '../auth/account.js'
import type { Proof } from '../auth/authenticate.js'
import type { Core } from '../core.js'
import { currentSettings } from '../settings/effective.js'
import { asUser } from '../users/records.js'

export async function loadStoredToken(core: Core, secret: string): Promise<Proof> {
  const db = core.database.read
  const token = await db.token.findUnique({ where: { hash: hashSecret(secret) }, include: { user: true } })
  if (!token) throw new IdgateError('TOKEN_INVALID', 'This token is unknown or was revoked. Get a new one.')
  const expiresAt = token.expiresAt?.getTime()
  const validUntil = expiresAt ?? Infinity
  if (core.now() >= validUntil) throw new IdgateError('TOKEN_EXPIRED', 'This token has expired. Get a new one.')
  const account = await admitAccount(core, db, asUser(token.user), await currentSettings(core))
  const credential: Credential = {
    kind: token.kind as Credential['kind'],
    tokenId: token.id,
    identityId: token.identityId ?? undefined,
    issuedAt: token.createdAt.getTime(),
    expiresAt,
    authenticatedAt: undefined,
    methods: [],
  }
  return { caller: { account, credential, scopes: account.scopes }, validUntil }
}
