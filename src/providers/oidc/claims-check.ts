import type { Claims } from '../../domain/assertion.js'
import { IdgateError } from '../../domain/errors.js'
import type { OidcProviderConfig } from '../../domain/provider.js'
import { asTime, invalidToken, quote } from '../claim-values.js'
import { EntraIssuers, keyServesIssuer, tenantNamedBy } from './entra.js'

export interface Lifetime {
  readonly expiresAt: number
  readonly validUntil: number
}

export function withoutFinalSlash(url: string): string {
  return url.endsWith('/') ? url.slice(0, -1) : url
}

/** What one provider asks of a token's claims. Signatures are checked elsewhere. */
export class ClaimsCheck {
  readonly #config: OidcProviderConfig
  readonly #issuers: readonly string[]
  readonly #entra: EntraIssuers | undefined

  constructor(config: OidcProviderConfig) {
    const { issuers } = config.tokens
    this.#config = config
    // Google documents its issuer both with and without the scheme.
    this.#issuers =
      config.preset === 'google' ? issuers.flatMap((issuer) => [issuer, issuer.replace(/^https?:\/\//, '')]) : issuers
    this.#entra = config.preset === 'azure' && issuers.length > 0 ? new EntraIssuers(config.tokens) : undefined
  }

  /** Throws TOKEN_INVALID or TOKEN_EXPIRED. */
  check(claims: Claims, now: number): Lifetime {
    const { id, preset, tokens } = this.#config
    if (tokens.issuers.length > 0 && !this.ownsIssuer(claims.iss)) throw wrongIssuer(claims, [this.#config])
    if (!this.acceptsAudience(claims)) throw wrongAudience(claims, [this.#config])
    if (preset === 'azure' && !isTenantOfIssuer(claims)) {
      throw invalidToken(
        "the token's tenant is not that of its issuer",
        `provider '${id}': tid is ${quote(claims.tid)}, and the issuer is ${quote(claims.iss)}`,
      )
    }
    if (preset === 'aws-cognito' && claims.token_use !== 'id' && claims.token_use !== 'access') {
      throw invalidToken("claim 'token_use' must be 'id' or 'access'")
    }
    return checkTimes(claims, now, tokens.clockToleranceSeconds * 1000)
  }

  ownsIssuer(issuer: unknown): boolean {
    if (typeof issuer !== 'string') return false
    return this.#entra ? this.#entra.accepts(issuer) : this.#issuers.includes(issuer)
  }

  /** Refused, yet plainly this provider's: a final slash apart, or of a tenant that is not allowed. */
  resemblesIssuer(issuer: unknown): boolean {
    if (typeof issuer !== 'string') return false
    const bare = withoutFinalSlash(issuer)
    if (this.#entra?.resembles(bare) || this.#entra?.resembles(`${bare}/`)) return true
    return this.#issuers.some((known) => withoutFinalSlash(known) === bare)
  }

  acceptsDiscoveredIssuer(issuer: string): boolean {
    if (this.#issuers.length === 0) return true
    return this.#entra ? this.#entra.acceptsDiscovered(issuer) : this.ownsIssuer(issuer)
  }

  acceptsAudience(claims: Claims): boolean {
    const { audiences } = this.#config.tokens
    if (audiences.length === 0) return true
    const audience = audienceOf(this.#config, claims)
    return audiences.some((known) => (Array.isArray(audience) ? audience.includes(known) : audience === known))
  }

  /** `keyIssuer` is the `issuer` member of a JWK, which only Entra defines. */
  acceptsKey(keyIssuer: string | undefined, claims: Claims): boolean {
    if (this.#config.preset !== 'azure' || keyIssuer === undefined) return true
    return typeof claims.iss === 'string' && keyServesIssuer(keyIssuer, claims.iss)
  }
}

function audienceOf(config: OidcProviderConfig, claims: Claims): unknown {
  const isCognitoAccess = config.preset === 'aws-cognito' && claims.token_use === 'access'
  return claims.aud ?? (isCognitoAccess ? claims.client_id : undefined)
}

function isTenantOfIssuer({ tid, iss }: Claims): boolean {
  return typeof tid === 'string' && typeof iss === 'string' && tid.toLowerCase() === tenantNamedBy(iss)
}

function checkTimes(claims: Claims, now: number, tolerance: number): Lifetime {
  const expiresAt = asTime(claims.exp)
  if (expiresAt === undefined) throw invalidToken("claim 'exp' is missing or is not a time")
  for (const name of ['nbf', 'iat']) {
    if (claims[name] === undefined) continue
    const start = asTime(claims[name])
    if (start === undefined) throw invalidToken(`claim '${name}' is not a time`)
    if (start > now + tolerance) {
      throw invalidToken('the token is not valid yet; check the clocks', timeDetail(name, start, now))
    }
  }
  const validUntil = expiresAt + tolerance
  if (now >= validUntil) {
    throw new IdgateError('TOKEN_EXPIRED', 'Authentication failed: the token has expired; get a new one', {
      detail: timeDetail('exp', expiresAt, now),
    })
  }
  return { expiresAt, validUntil }
}

function timeDetail(claim: string, time: number, now: number): string {
  return `${claim} is ${new Date(time).toISOString()}, and the time here is ${new Date(now).toISOString()}`
}

export function wrongIssuer(claims: Claims, providers: readonly OidcProviderConfig[]): IdgateError {
  const expected = providers.map(({ id, tokens }) => {
    const tenants = tokens.allowedTenants.length > 0 ? ` with the tenants ${quote(tokens.allowedTenants)}` : ''
    return `provider '${id}' expects ${quote(tokens.issuers)}${tenants}`
  })
  return invalidToken(
    "the token's issuer is not a configured provider",
    `the token's issuer is ${quote(claims.iss)}; ${expected.join('; ') || 'no OIDC provider is configured'}`,
  )
}

export function wrongAudience(claims: Claims, providers: readonly OidcProviderConfig[]): IdgateError {
  const details = providers.map(
    (config) =>
      `the token's audience is ${quote(audienceOf(config, claims))}, and provider '${config.id}' expects ${quote(config.tokens.audiences)}`,
  )
  return invalidToken('the token is meant for another audience', details.join('; '))
}
