import type { Clock, Fetch, Logger } from '../../domain/ports.js'
import type { OidcProviderConfig } from '../../domain/provider.js'
import { fetchJson } from '../fetch-json.js'
import { ClaimsCheck } from './claims-check.js'
import { createDiscovery, type DiscoveryDocument } from './discovery.js'
import { KeySet } from './key-set.js'

export interface ProviderDeps {
  readonly fetch: Fetch
  readonly now: Clock
  readonly log: Logger
}

export interface OidcProvider {
  readonly config: OidcProviderConfig
  readonly claims: ClaimsCheck
  readonly discover: () => Promise<DiscoveryDocument>
  /** One for each URL, so that each fails alone. */
  readonly keySets: readonly KeySet[]
}

/** Fetches nothing until it is used. */
export function createOidcProvider(config: OidcProviderConfig, deps: ProviderDeps): OidcProvider {
  const claims = new ClaimsCheck(config)
  const discover = createDiscovery(config, claims, deps)
  const sources = config.tokens.publicKeyUrls.map((url) => () => fetchJson(deps.fetch, url))
  if (sources.length === 0) sources.push(async () => fetchJson(deps.fetch, (await discover()).jwks_uri))
  return { config, claims, discover, keySets: sources.map((source) => new KeySet(config.id, source, deps)) }
}
