import { IdgateError, messageOf } from '../domain/errors.js'
import type { Outside } from '../domain/ports.js'
import type { ProviderConfig, ProviderStatus } from '../domain/provider.js'
import { createConnectors } from './connectors.js'
import { createVerifier } from './verifier.js'

/** Asks each provider for what it gives without a user. */
export async function checkProviders(
  providers: readonly ProviderConfig[],
  outside: Outside,
): Promise<ProviderStatus[]> {
  const keys = await createVerifier(providers, outside).checkKeys()
  const connectors = await createConnectors(providers, outside, {})
  return Promise.all(
    providers.map(async ({ id, protocol }) => {
      const { usableKeys, error } = keys.find(({ provider }) => provider === id) ?? {}
      if (error) return { id, protocol, isOk: false, text: error }
      if (usableKeys)
        return { id, protocol, isOk: true, text: `${usableKeys} usable key${usableKeys === 1 ? '' : 's'}` }
      try {
        const text = (await connectors.get(id)?.probe?.()) ?? 'nothing to check before a sign-in'
        return { id, protocol, isOk: true, text }
      } catch (failure) {
        const detail = failure instanceof IdgateError ? failure.detail?.replace(`provider '${id}': `, '') : undefined
        return { id, protocol, isOk: false, text: detail ?? messageOf(failure) }
      }
    }),
  )
}
