import { decodeJwt } from 'jose'
import type { Claims, KeyStatus, VerifiedToken, Verifier } from '../domain/assertion.js'
import { IdgateError } from '../domain/errors.js'
import { those } from '../domain/lists.js'
import type { ProviderConfig } from '../domain/provider.js'
import { invalidToken, quote } from './claim-values.js'
import { readAssertion } from './claims.js'
import { wrongAudience, wrongIssuer } from './oidc/claims-check.js'
import { createOidcProvider, type OidcProvider, type ProviderDeps } from './oidc/provider.js'
import { currentKey, RecentKeys } from './oidc/recent-keys.js'
import { findSigner } from './oidc/signer.js'
import type { SigningKey } from './oidc/signing-key.js'
import { readToken, type UnverifiedToken } from './oidc/token.js'

export function createVerifier(providers: readonly ProviderConfig[], deps: ProviderDeps): Verifier {
  const oidc = providers
    .filter((config) => config.protocol === 'oidc')
    .map((config) => createOidcProvider(config, deps))

  const recentKeys = new RecentKeys()

  function verified(provider: OidcProvider, key: SigningKey, claims: Claims): VerifiedToken {
    const { expiresAt, validUntil } = provider.claims.check(claims, deps.now())
    const assertion = Object.assign(readAssertion(provider.config, claims), { isBearer: true })
    return { assertion, expiresAt, validUntil, key }
  }

  function verifyByRecentKey(text: string): VerifiedToken | undefined {
    const signed = recentKeys.verify(text)
    const provider = signed && candidatesFor(oidc, signed)[0]
    const key = provider && currentKey(provider, signed)
    return key && verified(provider, key, signed.claims)
  }

  async function verifyByAnyKey(text: string): Promise<VerifiedToken> {
    const token = readToken(text)
    const signer = await findSigner(candidatesFor(oidc, token), token)
    recentKeys.remember(token, signer)
    return verified(signer.provider, signer.key, token.claims)
  }

  return {
    verify: async (text) => verifyByRecentKey(text) ?? verifyByAnyKey(text),

    isForeign: (text) => isForeign(oidc, text),

    read(id, claims) {
      const config = providers.find((provider) => provider.id === id)
      if (!config) {
        throw new IdgateError('PROVIDER_NOT_FOUND', `No provider has the id ${quote(id)}`, { field: 'provider' })
      }
      return readAssertion(config, claims)
    },

    checkKeys: () => Promise.all(oidc.map(keyStatusOf)),
  }
}

function isForeign(providers: readonly OidcProvider[], text: string): boolean {
  try {
    const claims = decodeJwt(text)
    return !providers.some(({ config, claims: check }) =>
      config.tokens.issuers.length === 0
        ? check.acceptsAudience(claims)
        : check.ownsIssuer(claims.iss) || check.resemblesIssuer(claims.iss),
    )
  } catch {
    return true
  }
}

/** The providers whose keys may be tried. Nothing is fetched for a token that none of them would take. */
function candidatesFor(
  providers: readonly OidcProvider[],
  { claims, algorithm }: Pick<UnverifiedToken, 'claims' | 'algorithm'>,
): readonly OidcProvider[] {
  let byIssuer = those(providers, (provider) => provider.claims.ownsIssuer(claims.iss))
  if (byIssuer.length === 0) {
    const near = providers.filter((provider) => provider.claims.resemblesIssuer(claims.iss))
    if (near.length > 0) throw wrongIssuer(claims, configsOf(near))
    byIssuer = providers.filter(({ config }) => config.tokens.issuers.length === 0)
    if (byIssuer.length === 0) throw wrongIssuer(claims, configsOf(providers))
  }

  const byAudience = those(byIssuer, (provider) => provider.claims.acceptsAudience(claims))
  if (byAudience.length === 0) throw wrongAudience(claims, configsOf(byIssuer))

  const candidates = those(preferNamedAudience(byAudience), ({ config }) =>
    config.tokens.algorithms.includes(algorithm),
  )
  if (candidates.length === 0) throw invalidToken("the token's algorithm is not accepted", `alg is ${quote(algorithm)}`)
  return candidates
}

/**
 * Providers of one issuer share its keys, so the signature cannot choose between them. Choosing here keeps the result
 * from depending on whose keys load first: the first that names the audience, else the first.
 */
function preferNamedAudience(providers: readonly OidcProvider[]): readonly OidcProvider[] {
  if (providers.length === 1 || providers[0]?.config.tokens.issuers.length === 0) return providers
  const named = providers.find(({ config }) => config.tokens.audiences.length > 0)
  return named ? [named] : providers.slice(0, 1)
}

function configsOf(providers: readonly OidcProvider[]) {
  return providers.map(({ config }) => config)
}

async function keyStatusOf({ config, keySets }: OidcProvider): Promise<KeyStatus> {
  await Promise.all(keySets.filter((keySet) => keySet.isDue || keySet.failure).map((keySet) => keySet.reload()))
  const usableKeys = keySets
    .flatMap((keySet) => keySet.keys)
    .filter((key) => key.algorithms.some((name) => config.tokens.algorithms.includes(name))).length
  const reasons = keySets.flatMap((keySet) => keySet.failure?.reason ?? []).join('; ')
  const error = usableKeys > 0 ? undefined : reasons || 'no key fits the configured algorithms'
  return { provider: config.id, usableKeys, error }
}
