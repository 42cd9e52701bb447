import type { TokenRules } from '../../domain/provider.js'

export const TENANT_PLACEHOLDER = '{tenantid}'

const PERSONAL_ACCOUNTS = '9188040d-6c67-4c5b-b112-36a304b66dad'
const SHARED_ENDPOINTS = new Set(['common', 'organizations', 'consumers', TENANT_PLACEHOLDER])
const GUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/
const ISSUER = /^(https?:\/\/[^/]+)\/([^/]+)(\/v2\.0\/?|\/)?$/

const V1_ORIGIN = 'https://sts.windows.net'
const V2_ORIGIN = 'https://login.microsoftonline.com'
const CHINA_V1_ORIGIN = 'https://sts.chinacloudapi.cn'

function parse(issuer: string | undefined) {
  const [, origin, tenant, suffix = ''] = ISSUER.exec(issuer ?? '') ?? []
  if (origin === undefined || tenant === undefined) return undefined
  return { origin, tenant: tenant.toLowerCase(), suffix }
}

/** The one tenant that an issuer or authority names; undefined for `common` and its like. */
export function tenantNamedBy(issuer: string | undefined): string | undefined {
  const tenant = parse(issuer)?.tenant
  return tenant === undefined || SHARED_ENDPOINTS.has(tenant) ? undefined : tenant
}

/** The issuers of one provider: each allowed tenant, in the v1 and the v2 form. */
export class EntraIssuers {
  readonly #forms = new Set<string>()
  readonly #tenants: Set<string>
  readonly #organizationsOnly: boolean

  constructor(rules: TokenRules) {
    this.#tenants = new Set(rules.allowedTenants)
    this.#organizationsOnly = parse(rules.issuers[0])?.tenant === 'organizations'
    for (const issuer of rules.issuers) {
      const parts = parse(issuer)
      if (!parts) continue
      const named = parts.tenant === 'consumers' ? PERSONAL_ACCOUNTS : tenantNamedBy(issuer)
      if (named !== undefined) this.#tenants.add(named)
      this.#forms.add(parts.origin + parts.suffix)
      this.#forms.add(`${parts.origin === V1_ORIGIN ? V2_ORIGIN : parts.origin}/v2.0`)
      this.#forms.add(`${parts.origin.endsWith('.cn') ? CHINA_V1_ORIGIN : V1_ORIGIN}/`)
    }
  }

  /** Whether this is an issuer of the same cloud, whatever its tenant. */
  resembles(issuer: string): boolean {
    return this.#tenantOf(issuer) !== undefined
  }

  accepts(issuer: string): boolean {
    const tenant = this.#tenantOf(issuer)
    if (tenant === undefined) return false
    if (this.#tenants.has(tenant)) return true
    if (this.#organizationsOnly && tenant === PERSONAL_ACCOUNTS) return false
    return this.#tenants.has('*') && GUID.test(tenant)
  }

  /** The discovery documents of the shared endpoints give a template. */
  acceptsDiscovered(issuer: string): boolean {
    return this.#tenantOf(issuer) === TENANT_PLACEHOLDER || this.accepts(issuer)
  }

  #tenantOf(issuer: string): string | undefined {
    const parts = parse(issuer)
    return parts && this.#forms.has(parts.origin + parts.suffix) ? parts.tenant : undefined
  }
}

/** Entra's shared key set holds keys of single tenants too. It names each by its v2 issuer, for v1 tokens as well. */
export function keyServesIssuer(keyIssuer: string, tokenIssuer: string): boolean {
  const key = parse(keyIssuer)
  const token = parse(tokenIssuer)
  if (!key || !token) return false
  const isV1 = token.origin === V1_ORIGIN || token.origin === CHINA_V1_ORIGIN
  return (isV1 || key.origin === token.origin) && [TENANT_PLACEHOLDER, token.tenant].includes(key.tenant)
}
