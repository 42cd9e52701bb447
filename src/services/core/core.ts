import { LRUCache } from 'lru-cache'
import type { Secrets } from '../../crypto/seal.js'
import type { FiledApplication } from '../../domain/application.js'
import type { Verifier } from '../../domain/assertion.js'
import type { Branding } from '../../domain/branding.js'
import type { Actor, Caller, Proof } from '../../domain/caller.js'
import type { Connector } from '../../domain/connector.js'
import type { Action } from '../../domain/event.js'
import type { Extensions } from '../../domain/extensions.js'
import type { GuardedHost } from '../../domain/guarded-host.js'
import type { Clock, Fetch, Logger, Mailer } from '../../domain/ports.js'
import type { ProviderConfig, ProviderStatus } from '../../domain/provider.js'
import type { PasskeyConfig } from '../../domain/relying-party.js'
import type { DirectoryConfig } from '../../domain/settings.js'
import type { Webhook } from '../../domain/webhook.js'
import type { Db } from '../../storage/client.js'
import type { Counters } from '../../storage/counters.js'
import type { Database } from '../../storage/database.js'
import type { Draft } from '../../storage/draft.js'
import { Feed } from '../../storage/feed.js'
import { Background } from './background.js'
import { type Caches, createCaches } from './caches.js'
import { SignInLog } from './sign-in-log.js'
import { Usage } from './usage.js'

export interface CoreParts {
  readonly database: Database
  readonly counters: Counters
  readonly cacheMegabytes: number
  readonly directory: DirectoryConfig
  readonly providers: readonly ProviderConfig[]
  readonly verifier: Verifier
  /** By provider id. Passwords, and providers that only issue bearer tokens, have none. */
  readonly connectors: ReadonlyMap<string, Connector>
  /** Asks a provider what `config check` does. */
  readonly probe: (provider: ProviderConfig) => Promise<ProviderStatus | undefined>
  /** Warnings about the configuration file and the environment. */
  readonly configWarnings: readonly string[]
  /** Undefined without SMTP. */
  readonly mailer: Mailer | undefined
  /** Without a closing slash. */
  readonly publicUrl: () => string
  readonly branding: Branding
  /** The hosts that a sign-in may return to, including those of `guardedHosts`. */
  readonly redirectHosts: readonly string[]
  readonly guardedHosts: readonly GuardedHost[]
  readonly passkeys: PasskeyConfig
  readonly extensions: Extensions
  /** The applications in the configuration file. The database holds the others. */
  readonly applications: readonly FiledApplication[]
  readonly webhooks: readonly Webhook[]
  /** What ends every change that is on record, in order. */
  readonly writeSteps: readonly WriteStep[]
  readonly afterWrite: AfterWrite
  readonly actorChecks: ActorChecks
  readonly fetch: Fetch
  readonly secret: Secrets & {
    /** The variable or file of each, for messages. */
    readonly names: Readonly<Record<keyof Secrets, string>>
  }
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
  readonly caches: Caches
  /** When each warning about a provider's claims may next be logged. */
  readonly nextWarningAt: LRUCache<string, number>
}

export function createCore(parts: CoreParts): Core {
  const feed = new Feed(parts.database)
  return {
    ...parts,
    feed,
    usage: new Usage(parts.database, feed, parts.log),
    background: new Background(parts.log),
    signIns: new SignInLog(parts.now),
    caches: createCaches(feed, parts.cacheMegabytes, parts.now),
    nextWarningAt: new LRUCache({ max: 1000 }),
  }
}

/** Resolves when requests can be answered. */
export function checkReadiness(core: Core): Promise<void> {
  return core.feed.sync()
}

export interface AuditRecord {
  readonly action: Action
  /** Set when writes of several actors share one transaction. */
  readonly actor?: Actor
  readonly userId?: string | undefined
  readonly groupId?: string | undefined
  readonly identityId?: string | undefined
  readonly before?: object | undefined
  readonly after?: object | undefined
}

/** A write transaction under way. Writers are ordered, so what it reads stays true until it ends. */
export interface Tx {
  readonly core: Core
  readonly actor: Actor
  readonly db: Db
  /** Holds rows back, to write them with few statements. `db` always sees them. */
  readonly draft: Draft
  readonly now: Date
  /** Ends what any process has cached under a tag: a user's or a group's id, for one, or EVERYTHING. */
  readonly touch: (tag: string) => void
  /** Written as part of this transaction. */
  readonly audit: (record: AuditRecord) => void
}

/** Runs in a write's transaction, after its work. It may add records, or throw to undo it all. */
export type WriteStep = (tx: Tx, records: readonly AuditRecord[]) => Promise<void>

/** Ends every transaction that has touched a tag. `catchUp` brings this process's caches up to all earlier writes. */
export type AfterWrite = (tx: Tx, touched: ReadonlySet<string>, catchUp: () => Promise<void>) => Promise<void>

export interface ActorChecks {
  /** A caller's proof as `db` has it now, with no scope that it did not have before. Throws the refusal otherwise. */
  readonly reprove: (core: Core, db: Db, caller: Caller) => Promise<Proof>
  /** Counts one change against the caller's rate. Throws when that is used up. */
  readonly meter: (core: Core, caller: Caller) => Promise<void>
}
