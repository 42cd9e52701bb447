import type { Connector } from '../../domain/connector.js'
import type { Outside } from '../../domain/ports.js'
import type { LdapProviderConfig } from '../../domain/provider.js'

export function ldapConnector(config: LdapProviderConfig, outside: Outside): Connector | undefined {
  return undefined
}
