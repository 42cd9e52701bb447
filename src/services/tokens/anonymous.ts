import type { Caller } from '../../domain/caller.js'
import { IdgateError } from '../../domain/errors.js'
import { admitAccount } from '../auth/account.js'
import type { Proof } from '../auth/authenticate.js'
import type { Core } from '../core.js'
import { currentSettings } from '../settings/effective.js'
import { asUser } from '../users/records.js'

export async function proveAnonymous(core: Core): Promise<Proof> {
  const db = core.database.read
  const row = core.directory.anonymousName ? await db.user.findUnique({ where: { builtIn: 'anonymous' } }) : null
  if (!row)
    throw new IdgateError('UNAUTHENTICATED', 'Sign in. Anonymous access needs anonymousName in the configuration.')
  const account = await admitAccount(core, db, asUser(row), await currentSettings(core))
  const credential: Caller['credential'] = { kind: 'anonymous', methods: [] }
  return { caller: { account, credential, scopes: account.scopes }, validUntil: Infinity }
}
