import type { Resolvers } from '../generated/types.js'
import { identities } from './identities.js'
import { settings } from './settings.js'
import { users } from './users.js'

export const resolvers: readonly Resolvers[] = [identities, settings, users]
