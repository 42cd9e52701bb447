import type { User as DomainUser } from '../../domain/user.js'
import type { Explanation as ServiceExplanation } from '../../services/auth/explain.js'
import type { Identity as ServiceIdentity } from '../../services/identities/records.js'
import type { Page } from '../../services/paging.js'
import type { ProviderView } from '../../services/providers.js'
import type { Session as ServiceSession } from '../../services/sessions/list.js'
import type { EmailConflict as ServiceEmailConflict } from '../../services/users/conflicts.js'

export type User = DomainUser
export type UserConnection = Page<User>
export type Identity = ServiceIdentity
export type Provider = ProviderView
export type Explanation = ServiceExplanation
export type Session = ServiceSession
export type EmailConflict = ServiceEmailConflict
export type EmailConflictConnection = Page<EmailConflict>
