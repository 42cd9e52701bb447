import type { Sources } from '../../domain/absence.js'
import { IdgateError } from '../../domain/errors.js'
import { PASSWORD_PROVIDER, type ProviderConfig } from '../../domain/provider.js'
import { relyingPartyAt } from '../../domain/relying-party.js'
import type { Core } from '../core/core.js'
import { perCore } from '../core/per-core.js'

// What the configuration says about the ways to sign in.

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

/** How a provider can be asked: about anyone, or only with the token of a session. */
export function wayToAsk(core: Core, provider: string): 'directory' | 'sessions' | undefined {
  const connector = core.connectors.get(provider)
  if (connector?.kind === 'password') return connector.lookUp && 'directory'
  return connector?.recheck && 'sessions'
}

export const sourcesOf = perCore((core): Sources => ({
  configured: core.providers.map(({ id }) => id),
  syncSources: globalSyncSources(core),
}))

/** Whether a provider's sign-in is a password that idgate is given: its own, or a directory's. */
export const takesPassword = (core: Core, provider: string): boolean =>
  provider === PASSWORD_PROVIDER || core.connectors.get(provider)?.kind === 'password'

export const relyingPartyOf = (core: Core) => relyingPartyAt(new URL(core.publicUrl()), core.passkeys)

export const hasPasswordProvider = (core: Core): boolean => core.providers.some(({ id }) => id === PASSWORD_PROVIDER)
