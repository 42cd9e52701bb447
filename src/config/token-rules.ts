import { JWT_ALGORITHMS, type Preset, type TokenRules } from '../domain/provider.js'
import { keyOf, type Path, type Report } from './report.js'
import { PRESETS, TENANT_REMEDY, tenantOf, type ProviderBlock } from './schema/provider.js'
import { isSecureUrl, parseUrl, SECURE_URL_REMEDY } from './urls.js'

const GOOGLE_ISSUER = 'https://accounts.google.com'
const ENTRA_HOSTS = [
  'login.microsoftonline.com',
  'login.microsoftonline.us',
  'login.microsoft.com',
  'login.windows.net',
  'sts.windows.net',
  'login.partner.microsoftonline.cn',
  'login.chinacloudapi.cn',
  'sts.chinacloudapi.cn',
]
const ANY_TENANT = /(^|\/)(common|organizations|\{tenantid\})(\/|$)/i
const OPENMETADATA_KEYS = /\/api\/v1\/(system\/)?config\/jwks$/
const SHIPPED_OPENMETADATA_KEYS = 'http://localhost:8585/api/v1/system/config/jwks'

function hostOf(address: string): string {
  return parseUrl(address, ['http:', 'https:'])?.hostname.replace(/\.$/, '') ?? address
}

function presetAt(address: string): Preset | undefined {
  const host = hostOf(address)
  if (ENTRA_HOSTS.includes(host)) return 'azure'
  // Firebase and service accounts have keys on googleapis.com too, but not Google's issuer or claims.
  const googleKeys = host === 'www.googleapis.com' && address.includes('/oauth2/')
  return host === 'accounts.google.com' || googleKeys ? 'google' : undefined
}

function addressesOf(block: ProviderBlock): string[] {
  return present(block.authority, block.issuers, block.publicKeyUrls, block.oidcConfiguration?.discoveryUri)
}

function present(...values: (string | readonly string[] | undefined)[]): string[] {
  return [...new Set(values.flatMap((value) => value ?? []))]
}

/** The preset that is named, else the one that the provider's addresses give away. */
export function presetOf(block: ProviderBlock): Preset | undefined {
  return PRESETS.find((preset) => preset === block.provider) ?? addressesOf(block).map(presetAt).find(Boolean)
}

export function tokenRulesOf(block: ProviderBlock, path: Path, report: Report): TokenRules {
  const preset = presetOf(block)
  const oidc = block.oidcConfiguration
  const rules: TokenRules = {
    issuers: present(block.authority ?? (preset === 'google' ? GOOGLE_ISSUER : undefined), block.issuers),
    audiences: present(block.clientId ?? oidc?.id, block.audiences),
    publicKeyUrls: keyUrlsOf(block, path, report),
    discoveryUrl: oidc?.discoveryUri,
    algorithms: block.algorithms ?? JWT_ALGORITHMS,
    clockToleranceSeconds: block.clockToleranceSeconds ?? oidc?.maxClockSkew ?? 60,
    allowedTenants: tenantsOf(block, path, report),
  }
  checkAddresses(block, rules, path, report)
  checkBinding(block, rules, path, report)
  return rules
}

/** OpenMetadata lists its own keys beside the provider's. Here they could sign for any of the provider's users. */
function keyUrlsOf({ publicKeyUrls = [] }: ProviderBlock, path: Path, report: Report): string[] {
  const own = (url: string) =>
    url === SHIPPED_OPENMETADATA_KEYS || (publicKeyUrls.length > 1 && OPENMETADATA_KEYS.test(url))
  publicKeyUrls.forEach((url, index) => {
    const at = [...path, 'publicKeyUrls', index]
    if (own(url)) report.warn(`${keyOf(at)} is OpenMetadata's own key set, not the provider's, and is not trusted`)
    else if (!isSecureUrl(url)) report.problem(at, SECURE_URL_REMEDY)
  })
  return present(publicKeyUrls.filter((url) => !own(url)))
}

function tenantsOf(block: ProviderBlock, path: Path, report: Report): string[] {
  if (presetOf(block) !== 'azure') {
    if (block.allowedTenants?.length)
      report.problem([...path, 'allowedTenants'], 'applies to Entra only; set provider: azure, or remove it')
    return []
  }
  const tenant = block.oidcConfiguration?.tenant
  // Entra serves discovery under a tenant's domain too, but its tokens only ever name the id.
  const named = parseUrl(block.authority ?? '', ['https:'])?.pathname.split('/')[1] ?? ''
  if (named.includes('.') && presetAt(block.authority ?? '') && !tenant && !block.allowedTenants?.length)
    report.problem([...path, 'authority'], "names the tenant by its domain; write the tenant's id (a GUID) there")
  if (tenant !== undefined && !ANY_TENANT.test(tenant) && !tenantOf(tenant))
    report.problem([...path, 'oidcConfiguration', 'tenant'], TENANT_REMEDY)
  return present(block.allowedTenants, tenantOf(tenant ?? ''))
}

function checkAddresses(block: ProviderBlock, rules: TokenRules, path: Path, report: Report): void {
  const authority = [...path, 'authority']
  if (block.authority !== undefined && !isSecureUrl(block.authority)) report.problem(authority, SECURE_URL_REMEDY)
  if (block.authority?.endsWith('/.well-known/openid-configuration'))
    report.problem(authority, 'must be the issuer; remove /.well-known/openid-configuration from its end')
  // OpenMetadata's file falls back on Google's authority, whatever the provider.
  const implied = presetAt(block.authority ?? '')
  if (implied !== undefined && implied !== presetOf(block))
    report.problem(authority, `belongs to ${implied}, but provider is ${block.provider}; set it to that one's issuer`)

  if (rules.discoveryUrl !== undefined) {
    if (!isSecureUrl(rules.discoveryUrl))
      report.problem([...path, 'oidcConfiguration', 'discoveryUri'], SECURE_URL_REMEDY)
  } else if (rules.publicKeyUrls.length === 0 && !isSecureUrl(rules.issuers[0] ?? '')) {
    report.problem(authority, "is needed to find the keys; set it to the issuer's https URL, or set publicKeyUrls")
  }
}

/** A signature alone says little when the same keys sign for everyone's tenants and applications. */
function checkBinding(block: ProviderBlock, rules: TokenRules, path: Path, report: Report): void {
  const preset = presetOf(block)
  const sharedKeys =
    preset === 'google' ||
    preset === 'azure' ||
    addressesOf(block).some((address) => presetAt(address) ?? hostOf(address).endsWith('.googleapis.com'))
  const unchecked = [
    ...(rules.issuers.length === 0 ? [{ claim: 'issuer', key: 'authority' }] : []),
    ...(rules.audiences.length === 0 ? [{ claim: 'audience', key: 'clientId' }] : []),
  ]
  if (sharedKeys) {
    for (const { claim, key } of unchecked)
      report.problem([...path, key], `is required: these keys serve many tenants, so set it to the tokens' ${claim}`)
  } else if (unchecked.length > 0) {
    const claims = unchecked.map(({ claim }) => claim).join(' and ')
    const keys = unchecked.map(({ key }) => key).join(' and ')
    report.warn(`${keyOf(path)}: tokens are accepted with their ${claims} unchecked; set ${keys}`)
  }
  if (preset === 'azure' && rules.allowedTenants.length === 0 && rules.issuers.some((url) => ANY_TENANT.test(url)))
    report.problem(
      [...path, 'allowedTenants'],
      'is required with a common or organizations authority; list the tenant ids, or "*" for any tenant',
    )
}
