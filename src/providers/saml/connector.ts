import type { Connector } from '../../domain/connector.js'
import type { Outside } from '../../domain/ports.js'
import type { SamlProviderConfig } from '../../domain/provider.js'

export function samlConnector(config: SamlProviderConfig, outside: Outside): Connector | undefined {
  return undefined
}
