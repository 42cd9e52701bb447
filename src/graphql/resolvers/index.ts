import type { Resolvers } from '../generated/types.js'
import { account } from './account.js'
import { identities } from './identities.js'
import { passwords } from './passwords.js'
import { sessions } from './sessions.js'
import { settings } from './settings.js'
import { users } from './users.js'

export const resolvers: readonly Resolvers[] = [account, identities, passwords, sessions, settings, users]
