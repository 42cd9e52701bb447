import type { Verifier } from '../domain/assertion.js'
import type { Connector } from '../domain/connector.js'
import { IdgateError } from '../domain/errors.js'
import type { Extensions } from '../domain/extensions.js'
import type { Clock, Fetch, Logger, Mailer } from '../domain/ports.js'
import type { ProviderConfig } from '../domain/provider.js'
import type { DirectoryConfig } from '../domain/settings.js'
import type { Webhook } from '../domain/webhook.js'
import { TaggedCache } from '../storage/cache.js'
import type { Counters } from '../storage/counters.js'
import type { Database } from '../storage/database.js'
import { Feed } from '../storage/feed.js'
import type { CachedCaller } from './auth/authenticate.js'
import type { Resolved } from './auth/resolve.js'
import { Usage } from './auth/usage.js'
import { Background } from './background.js'
import type { SigningKey } from './exchange/keys.js'
import { SignInLog } from './history/sign-ins.js'
import type { EffectiveSettings } from './settings/effective.js'

const MB = 1024 * 1024

export interface CoreParts {
  readonly database: Database
  readonly counters: Counters
  readonly directory: DirectoryConfig
  readonly providers: readonly ProviderConfig[]
  readonly verifier: Verifier
  /** By provider id. Passwords, and providers that only issue bearer tokens, have none. */
  readonly connectors: ReadonlyMap<string, Connector>
  /** Undefined without SMTP. */
  readonly mailer: Mailer | undefined
  /** Without a closing slash. */
  readonly publicUrl: () => string
  readonly redirectHosts: readonly string[]
  readonly extensions: Extensions
  readonly webhooks: readonly Webhook[]
  readonly fetch: Fetch
  readonly secret: string
  readonly log: Logger
  readonly now: Clock
  /** From 0 up to, not including, `max`. */
  readonly randomInt: (max: number) => number
}

/** What every service stands on. Outside `services/` it is only passed along. */
export interface Core extends CoreParts {
  readonly feed: Feed
  readonly usage: Usage
  readonly signIns: SignInLog
  readonly background: Background
  readonly caches: {
    /** By credential. */
    readonly callers: TaggedCache<CachedCaller>
    /** By what was asserted, so that a person's next token costs no query. */
    readonly assertions: TaggedCache<Resolved>
    readonly signingKeys: TaggedCache<readonly SigningKey[]>
    readonly settings: TaggedCache<EffectiveSettings>
  }
}

export function createCore(parts: CoreParts): Core {
  const feed = new Feed(parts.database)
  return {
    ...parts,
    feed,
    usage: new Usage(feed, parts.log),
    background: new Background(parts.log),
    signIns: new SignInLog(parts.now),
    caches: {
      callers: new TaggedCache(feed, 48 * MB),
      assertions: new TaggedCache(feed, 48 * MB),
      signingKeys: new TaggedCache(feed, 1),
      settings: new TaggedCache(feed, 1),
    },
  }
}

/** Resolves when requests can be answered. */
export function checkReadiness(core: Core): Promise<void> {
  return core.feed.sync()
}

export function providerById(core: Core, id: string): ProviderConfig {
  const provider = core.providers.find((each) => each.id === id)
  if (provider) return provider
  const known = core.providers.map((each) => each.id).join(', ')
  throw new IdgateError('PROVIDER_NOT_FOUND', `There is no provider '${id}'. Configured: ${known}.`, {
    field: 'provider',
  })
}

export function globalSyncSources(core: Core): string[] {
  return core.providers.filter((provider) => provider.syncSource).map((provider) => provider.id)
}
