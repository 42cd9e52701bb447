import type { SignatureCheck } from '../../crypto/jwt.js'
import { IdgateError } from '../../domain/errors.js'
import { invalidToken, quote } from '../claim-values.js'
import type { KeySet } from './key-set.js'
import type { OidcProvider } from './provider.js'
import type { SigningKey } from './signing-key.js'
import type { UnverifiedToken } from './token.js'

interface Source {
  readonly provider: OidcProvider
  readonly keySet: KeySet
}

export interface Signer {
  readonly provider: OidcProvider
  readonly key: SigningKey
  readonly check: SignatureCheck
}

/** Finds which of these providers signed the token: among the known keys first, then among reloaded ones. */
export async function findSigner(providers: readonly OidcProvider[], token: UnverifiedToken): Promise<Signer> {
  const sources: Source[] = []
  for (const provider of providers) {
    for (const keySet of provider.keySets) sources.push({ provider, keySet })
  }
  const failed = new Set<SigningKey>()
  const known = await search(sources, token, failed)
  if (known) return known

  // A known kid with a wrong signature reloads too: some providers rotate under one kid, or under none.
  const searches = sources.map(async (source) => {
    await source.keySet.reload()
    return search([source], token, failed)
  })
  const found = await firstDefined(searches)
  if (found) return found
  throw refusal(sources, token)
}

async function search(
  sources: readonly Source[],
  token: UnverifiedToken,
  failed: Set<SigningKey>,
): Promise<Signer | undefined> {
  for (const { provider, keySet } of sources) {
    for (const key of keySet.keys) {
      if (failed.has(key) || !key.isNamedBy(token) || !provider.claims.acceptsKey(key.issuer, token.claims)) continue
      const check = await key.checkFor(token.algorithm)
      if (!check?.(token.text)) failed.add(key)
      else if (await keySet.confirm(key)) return { provider, key, check }
    }
  }
  return undefined
}

/** A URL that hangs must not hold up the answer of another. */
function firstDefined<T>(promises: readonly Promise<T | undefined>[]): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const watched = promises.map(async (promise) => {
      const value = await promise
      if (value !== undefined) resolve(value)
    })
    Promise.all(watched).then(() => resolve(undefined), reject)
  })
}

function refusal(sources: readonly Source[], token: UnverifiedToken): IdgateError {
  const names = [...new Set(sources.map(({ provider }) => `'${provider.config.id}'`))].join(', ')
  const detail = `kid ${quote(token.keyId)} with ${token.algorithm}, at provider ${names}`
  if (sources.some(({ keySet }) => keySet.keys.some((key) => key.isNamedBy(token)))) {
    return invalidToken("the token's signature is not valid", detail)
  }
  for (const { provider, keySet } of sources) {
    if (!keySet.failure) continue
    return (
      keySet.failure.refusal ??
      new IdgateError('UNAVAILABLE', "The identity provider's signing keys cannot be loaded; try again later", {
        detail: `provider '${provider.config.id}': ${keySet.failure.reason}`,
      })
    )
  }
  return invalidToken('the token is signed with an unknown key', detail)
}
