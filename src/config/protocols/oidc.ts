import type { OidcProviderConfig, ProviderPolicy } from '../../domain/provider.js'
import type { ProviderEntry } from '../providers.js'
import type { Report } from '../report.js'
import { tokenRulesOf } from '../token-rules.js'

export function oidcProviderOf(
  policy: ProviderPolicy,
  { block, path }: ProviderEntry,
  report: Report,
): OidcProviderConfig {
  const tokens = tokenRulesOf(block, path, report)
  return { ...policy, protocol: 'oidc', issuer: tokens.issuers[0], tokens }
}
