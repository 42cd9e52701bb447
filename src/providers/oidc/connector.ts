import type { Connector } from '../../domain/connector.js'
import type { Outside } from '../../domain/ports.js'
import type { OidcProviderConfig } from '../../domain/provider.js'

export function oidcConnector(config: OidcProviderConfig, outside: Outside): Connector | undefined {
  return undefined
}
