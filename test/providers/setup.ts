import type { Fetch } from '../../src/domain/ports.js'
import {
  JWT_ALGORITHMS,
  type OidcProviderConfig,
  type ProviderPolicy,
  type TokenRules,
} from '../../src/domain/provider.js'
import { createVerifier } from '../../src/providers/verifier.js'

export const INVALID = { code: 'TOKEN_INVALID' }
export const UNAVAILABLE = { code: 'UNAVAILABLE' }
export const MINUTE = 60_000

export function provider(
  authority: string | undefined,
  policy: Partial<ProviderPolicy> = {},
  tokens: Partial<TokenRules> = {},
): OidcProviderConfig {
  return {
    id: 'default',
    label: 'Default',
    preset: undefined,
    issuer: authority,
    formerIssuers: [],
    subjectClaims: [{ claim: policy.preset === 'azure' ? 'oid' : 'sub' }],
    emailClaims: ['email'],
    artificialEmailDomain: undefined,
    usernameClaim: undefined,
    displayNameClaim: 'name',
    pictureClaim: 'picture',
    groupsClaim: undefined,
    groupPrefix: '',
    emailTrust: 'asserted',
    emailDomains: [],
    emailOptional: false,
    onSubjectChange: 'refuse',
    syncSource: false,
    enableSelfSignup: true,
    primary: true,
    ...policy,
    protocol: 'oidc',
    tokens: {
      issuers: authority === undefined ? [] : [authority],
      audiences: ['app'],
      publicKeyUrls: [],
      discoveryUrl: undefined,
      algorithms: JWT_ALGORITHMS,
      clockToleranceSeconds: 60,
      allowedTenants: [],
      ...tokens,
    },
  }
}

/** Whatever the code under test does, no request leaves loopback. */
export const loopbackFetch: Fetch = (url, init) => {
  if (typeof url !== 'string' || new URL(url).hostname !== '127.0.0.1') throw new Error('not on loopback')
  return fetch(url, init)
}

/** A verifier whose clock stands still until `clock.now` is moved. */
export function verifierOf(providers: OidcProviderConfig[], fetch: Fetch = loopbackFetch) {
  const clock = { now: Date.now() }
  const warnings: object[] = []
  const ignore = () => undefined
  const log = { debug: ignore, info: ignore, error: ignore, warn: (fields: object) => void warnings.push(fields) }
  return { ...createVerifier(providers, { fetch, now: () => clock.now, log }), clock, warnings }
}

export function encode(value: unknown): string {
  return Buffer.from(JSON.stringify(value)).toString('base64url')
}
