import type { Group, Identity, Token, User } from './client.js'
import type { Columns } from './lookups.js'

// All the columns of the tables that `lookup` reads whole. The compiler refuses a list that misses one.

export const USER_COLUMNS: Columns<User> = {
  id: 'plain',
  name: 'plain',
  email: 'plain',
  emailState: 'plain',
  displayName: 'plain',
  displayKey: 'plain',
  picture: 'plain',
  kind: 'plain',
  builtIn: 'plain',
  status: 'plain',
  statusReason: 'plain',
  adminGranted: 'flag',
  syncIdentityId: 'plain',
  expiryWarnedFor: 'time',
  requiredProvider: 'plain',
  requiredSince: 'time',
  deactivatedAt: 'time',
  keptAt: 'time',
  factorSince: 'time',
  expiresAt: 'time',
  createdAt: 'time',
  updatedAt: 'time',
}

export const IDENTITY_COLUMNS: Columns<Identity> = {
  id: 'plain',
  userId: 'plain',
  provider: 'plain',
  profile: 'plain',
  assertedAt: 'time',
  absentSince: 'time',
  absentByRecheck: 'plain',
  absentByScim: 'plain',
  factorShownAt: 'time',
  createdAt: 'time',
  lastUsedAt: 'time',
}

export const GROUP_COLUMNS: Columns<Group> = {
  id: 'plain',
  gid: 'plain',
  name: 'plain',
  key: 'plain',
  kind: 'plain',
  createdAt: 'time',
  description: 'plain',
}

export const TOKEN_COLUMNS: Columns<Token> = {
  id: 'plain',
  hash: 'plain',
  userId: 'plain',
  kind: 'plain',
  name: 'plain',
  scopes: 'plain',
  identityId: 'plain',
  createdAt: 'time',
  expiresAt: 'time',
  lastUsedAt: 'time',
  address: 'plain',
  authenticatedAt: 'time',
  methods: 'plain',
  providerSessionId: 'plain',
  providerSubject: 'plain',
  providerState: 'plain',
  passkeyId: 'plain',
  service: 'plain',
  delegation: 'plain',
  parentId: 'plain',
  impersonatorId: 'plain',
}
