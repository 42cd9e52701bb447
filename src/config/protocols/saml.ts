import type { SamlProviderConfig, ProviderPolicy } from '../../domain/provider.js'
import type { ProviderEntry } from '../providers.js'
import type { Report } from '../report.js'

export function samlProviderOf(
  policy: ProviderPolicy,
  { block, path }: ProviderEntry,
  report: Report,
): SamlProviderConfig {
  return { ...policy, protocol: 'saml', issuer: block.samlConfiguration?.idp?.entityId, saml: {} }
}
