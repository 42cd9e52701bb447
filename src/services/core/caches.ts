import type { SignatureCheck, Signer } from '../../crypto/jwt.js'
import type { OwnAlgorithm } from '../../crypto/own-jwt.js'
import type { Application } from '../../domain/application.js'
import type { Account, Caller, Standing } from '../../domain/caller.js'
import type { IdgateError } from '../../domain/errors.js'
import type { Clock } from '../../domain/ports.js'
import type { EffectiveSettings } from '../../domain/settings.js'
import { CachePool } from '../../storage/cache-pool.js'
import { TaggedCache } from '../../storage/cache.js'
import type { ApplicationSecret, Nesting, SigningKey as KeyRow } from '../../storage/client.js'
import type { Feed } from '../../storage/feed.js'
import type { Attempt } from './sign-in-log.js'

export interface CachedCaller {
  readonly caller: Caller & { readonly standing: Standing }
  markedAt: number
}

export interface Resolved {
  readonly account: Account
  readonly identityId: string
}

export interface SigningKey extends KeyRow {
  readonly algorithm: OwnAlgorithm
  signer?: Promise<Signer>
  check?: Promise<SignatureCheck>
}

/** A user's limits at `/auth`, by the quota's name. */
export interface Rates {
  readonly limits: ReadonlyMap<string, number | undefined>
  readonly windowSeconds: number
  readonly validUntil: number
}

export interface KnownGroup {
  readonly id: string
  readonly name: string
  readonly key: string
  /** The groups that it is a member of, with those where that has expired. */
  readonly parents: readonly Omit<Nesting, 'childId'>[]
}

export interface KnownGroups {
  readonly revision: number
  readonly byId: Map<string, KnownGroup>
}

/** The stored applications, by client id. */
export type Registry = ReadonlyMap<string, { application: Application; secrets: readonly ApplicationSecret[] }>

export interface Refused {
  readonly error: IdgateError
  readonly attempt: Attempt | undefined
  readonly at: number
}

/** Tags every cache entry that depends on a session. A change of the session limits touches it. */
export const SESSION_LIMITS_TAG = 'settings:sessions'

/** A change of any group's quota grants. */
export const GROUP_GRANTS_TAG = 'quota-grants'

const MB = 1024 * 1024

/** There is no end to new credentials. They must leave room for accounts, which save a user's next token a query. */
const CALLERS_SHARE = 0.4

/** The size of the refusals' own pool, as a share of the main one. */
const REFUSALS_SHARE = 0.025

export type Caches = {
  /** What the next four share. */
  readonly pool: CachePool
  /** By the hash of a credential. */
  readonly callers: TaggedCache<CachedCaller>
  /** By what was asserted, so that a person's next token costs no query. */
  readonly assertions: TaggedCache<Resolved>
  /** By user id, so that all of a user's credentials hold one object. */
  readonly accounts: TaggedCache<Account>
  /** By user id. */
  readonly rates: TaggedCache<Rates>
  /** By the hash of a JWT. In a pool of their own, so that they evict nothing that was accepted. */
  readonly refusals: TaggedCache<Refused>
  /** Holds by its revision. It has no tags, and ends only when everything does. */
  readonly groups: TaggedCache<KnownGroups>
  readonly signingKeys: TaggedCache<readonly SigningKey[]>
  readonly applications: TaggedCache<Registry>
  /** Whether anyone is logged in to an application. `false` is exact; `true` may outlast the last login. */
  readonly hasLogins: TaggedCache<boolean>
  readonly settings: TaggedCache<EffectiveSettings>
}

export function createCaches(feed: Feed, megabytes: number, now: Clock): Caches {
  const pool = new CachePool(feed, megabytes * MB, now)
  const single = <V>() => new TaggedCache<V>(new CachePool(feed, 1, now))
  return {
    pool,
    callers: new TaggedCache(pool, CALLERS_SHARE),
    assertions: new TaggedCache(pool),
    accounts: new TaggedCache(pool),
    rates: new TaggedCache(pool),
    refusals: new TaggedCache(new CachePool(feed, REFUSALS_SHARE * pool.maxBytes, now)),
    groups: single(),
    signingKeys: single(),
    applications: single(),
    hasLogins: single(),
    settings: single(),
  }
}
