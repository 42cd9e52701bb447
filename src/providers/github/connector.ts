import type { Connector } from '../../domain/connector.js'
import type { Outside } from '../../domain/ports.js'
import type { GithubProviderConfig } from '../../domain/provider.js'

export function githubConnector(config: GithubProviderConfig, outside: Outside): Connector | undefined {
  return undefined
}
