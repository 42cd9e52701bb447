import type { Connector } from '../domain/connector.js'
import type { Outside } from '../domain/ports.js'
import type { ProviderConfig } from '../domain/provider.js'

/** A protocol's library is loaded only when a provider needs it. */
async function connectorOf(config: ProviderConfig, outside: Outside): Promise<Connector | undefined> {
  switch (config.protocol) {
    case 'oidc':
      return config.client && (await import('./oidc/connector.js')).oidcConnector(config, outside)
    case 'saml':
      return (await import('./saml/connector.js')).samlConnector(config, outside)
    case 'ldap':
      return (await import('./ldap/connector.js')).ldapConnector(config, outside)
    case 'github':
      return (await import('./github/connector.js')).githubConnector(config, outside)
    case 'basic':
      return undefined
  }
}

export async function createConnectors(
  providers: readonly ProviderConfig[],
  outside: Outside,
): Promise<Map<string, Connector>> {
  const connectors = new Map<string, Connector>()
  for (const config of providers) {
    const connector = await connectorOf(config, outside)
    if (connector) connectors.set(config.id, connector)
  }
  return connectors
}
