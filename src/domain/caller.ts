import type { IdgateError } from './errors.js'
import { hasSecondFactor } from './factor.js'
import type { SharedClaims } from './shared-claims.js'
import type { User } from './user.js'

export const ADMIN_SCOPE = 'admin'
export const INTROSPECT_SCOPE = 'introspect'
export const DIRECTORY_SCOPE = 'directory'
export const IMPERSONATE_SCOPE = 'impersonate'

/** What being an admin gives. */
export const ADMIN_SCOPES: readonly string[] = [ADMIN_SCOPE, IMPERSONATE_SCOPE, INTROSPECT_SCOPE]

/** A user with all that follows from the directory, at one moment. */
export interface Account {
  readonly user: User
  /** The names of the effective groups, sorted. */
  readonly groups: readonly string[]
  /** The same, as `groupKey` gives them. */
  readonly groupKeys: ReadonlySet<string>
  readonly scopes: readonly string[]
  /** Undefined without `sharedClaims`. */
  readonly claims: SharedClaims | undefined
  /** A sign-in has the admins' scopes only with a second factor, ours or one of these methods. Undefined: with any. */
  readonly adminMethods: readonly string[] | undefined
  /** The setting, so that `/auth` needs no other lookup. */
  readonly secondFactorMethods: readonly string[]
  /** Only a sign-in with a second factor, ours or one of these methods, is accepted. Undefined: any is. */
  readonly requiredMethods: readonly string[] | undefined
  /** The next moment at which any of this ends by itself. */
  readonly validUntil: number
  /** A write that may change any of this touches one of them. */
  readonly tags: readonly string[]
  readonly footprint: Footprint
}

/** What the caches keep beside an account. */
export interface Footprint {
  /** About what all of it takes in memory. */
  readonly bytes: number
  /** How many entries hold the account. */
  holders: number
  /** Its identity headers, once `/auth` has made them. */
  headers: readonly string[] | undefined
  /** The same as lines of HTTP, for answers ahead of the router. Empty if they depend on the request. */
  lines: string | undefined
}

/** What idgate looks up to tell whether a credential, or something derived from it, still holds. */
export type Source =
  | { readonly tokenId: string }
  /** A provider's JWT, which is not stored. It is known to be no older than `provenAt`. */
  | {
      readonly identityId: string
      readonly methods: readonly string[]
      readonly provenAt: number
      readonly until?: number
    }

export interface Credential {
  /** `jwt` is a provider's token, `exchanged` one from `/token`, and `application` an app's access token. */
  readonly kind:
    | 'jwt'
    | 'session'
    | 'personal'
    | 'service'
    | 'delegated'
    | 'impersonation'
    | 'exchanged'
    | 'application'
    | 'anonymous'
  /** The anonymous user and an application's token have none, so nothing is written or derived with them. */
  readonly source?: Source | undefined
  /** It was derived from a session or a provider's JWT, and ends with that. */
  readonly restsOnSignIn?: boolean | undefined
  /** The id of a stored token. */
  readonly tokenId?: string | undefined
  /** The application that it was issued to. */
  readonly clientId?: string
  /** The scopes of OpenID Connect that an application's token has, which say what it may learn about its user. */
  readonly grantedScope?: string
  /** The one service that an exchanged token, or an application's, is good for. */
  readonly audience?: string
  /** A second name of that audience, where `/token` was given both. */
  readonly resource?: string | undefined
  /** The guarded host whose cookie this is, or was delegated from. It then counts at `/auth` alone, whatever its kind. */
  readonly host?: string | undefined
  /** The identity that the person signed in with. */
  readonly identityId?: string | undefined
  readonly issuedAt?: number | undefined
  readonly expiresAt?: number | undefined
  /** When the person last proved who they are. */
  readonly authenticatedAt?: number | undefined
  /** The values of `amr` and `acr` at that sign-in, or at the one that it was derived from. */
  readonly methods: readonly string[]
}

export const isSignIn = ({ kind }: Credential): boolean => kind === 'session' || kind === 'jwt'

/** Who a credential stands for, and what it may do. */
export interface Caller {
  readonly account: Account
  readonly credential: Credential
  /** Never more than the account's. */
  readonly scopes: readonly string[]
  /** Who is really behind it. */
  readonly impersonator?: User | undefined
  /** Without it, the caller is proved again whenever it is checked. */
  readonly standing?: Standing | undefined
}

/** A caller holds until `validUntil`, unless a write after `epoch` has touched one of `tags`. */
export interface Standing extends Pick<Proof, 'validUntil' | 'key'> {
  readonly tags: readonly string[]
  /** The user at the start of the chain of credentials that it was derived from. */
  readonly makerId: string
  epoch: number
}

/** Who asks a service for something. When its rights change during the request, `caller` is replaced or removed. */
export interface Actor {
  /** `cli` and `system` hold the database already, so they may do all. `provider` is a sign-in under way. */
  readonly origin: 'user' | 'cli' | 'provider' | 'scim' | 'system'
  caller?: Caller | undefined
  /** Why the credential that was sent gives no caller, or no longer does. */
  refusal?: IdgateError | undefined
  /** The row of the access table that it was last permitted. */
  operation?: string
  /** One of its own writes may have changed its rights. */
  changedSelf?: boolean
  readonly address?: string | undefined
  readonly userAgent?: string | undefined
}

export const SYSTEM: Actor = { origin: 'system' }

/** The scopes of a session or a provider's token. */
export function signInScopes({ scopes, adminMethods }: Account, methods: readonly string[]): readonly string[] {
  if (!adminMethods || hasSecondFactor(methods, adminMethods)) return scopes
  return scopes.filter((scope) => !ADMIN_SCOPES.includes(scope))
}

/** Whether this is an admin's sign-in, which a second factor would give an admin's scopes. */
export function lacksAdminFactor({ account: { adminMethods }, credential, impersonator }: Caller): boolean {
  if (!adminMethods || impersonator || !isSignIn(credential)) return false
  return !hasSecondFactor(credential.methods, adminMethods)
}

/** A caller, and how long it holds if the directory does not change. */
export interface Proof {
  readonly caller: Caller
  readonly validUntil: number
  readonly key?: { readonly trustedUntil: number } | undefined
  /** The tags of what it depends on beside its own account, such as the accounts of its makers. */
  readonly restsOn?: readonly string[] | undefined
  /** As in `Standing`, where that is not its own user. */
  readonly makerId?: string | undefined
}

/** The tags of all that a proof depends on. Most add none to their account's, and share that list. */
export function tagsOf({ caller: { account }, restsOn }: Proof): readonly string[] {
  return restsOn?.length ? [...new Set([...account.tags, ...restsOn])] : account.tags
}
