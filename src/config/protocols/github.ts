import type { GithubProviderConfig, ProviderPolicy } from '../../domain/provider.js'
import type { ProviderEntry } from '../providers.js'
import type { Report } from '../report.js'

export function githubProviderOf(
  policy: ProviderPolicy,
  { block, path }: ProviderEntry,
  report: Report,
): GithubProviderConfig {
  return { ...policy, protocol: 'github', github: {} }
}
