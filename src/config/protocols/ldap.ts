import type { LdapProviderConfig, ProviderPolicy } from '../../domain/provider.js'
import type { ProviderEntry } from '../providers.js'
import type { Report } from '../report.js'

export function ldapProviderOf(
  policy: ProviderPolicy,
  { block, path }: ProviderEntry,
  report: Report,
): LdapProviderConfig {
  return {
    ...policy,
    protocol: 'ldap',
    emailClaims: [block.emailClaim ?? block.ldapConfiguration?.mailAttributeName ?? 'mail'],
    displayNameClaim: block.displayNameClaim ?? 'displayName',
    ldap: {},
  }
}
