import type { Claims } from '../../domain/assertion.js'
import type { JwtAlgorithm } from '../../domain/provider.js'
import type { OidcProvider } from './provider.js'
import type { Signer } from './signer.js'
import type { SigningKey } from './signing-key.js'
import { isEvent, MAX_TOKEN_LENGTH, type UnverifiedToken } from './token.js'

const MAX_HEADERS = 16

interface Recent extends Pick<Signer, 'key' | 'check'> {
  /** As it is sent, with the dot after it. */
  readonly header: string
  readonly algorithm: JwtAlgorithm
}

/** A token that `key` has signed. Whether a provider takes it, and still has that key, is not known yet. */
export interface Signed extends Pick<Recent, 'key' | 'algorithm'> {
  readonly claims: Claims
}

/**
 * The keys that signed the last tokens, by those tokens' headers. Another token with such a header goes straight to its
 * signature check, and so is decoded once. Whatever is not accepted this way is read again from the start.
 */
export class RecentKeys {
  #recent: readonly Recent[] = []

  remember({ text, algorithm }: UnverifiedToken, { key, check }: Signer): void {
    const header = text.slice(0, text.indexOf('.') + 1)
    const others = this.#recent.filter((each) => each.header !== header).slice(0, MAX_HEADERS - 1)
    this.#recent = [{ header, algorithm, key, check }, ...others]
  }

  verify(text: string): Signed | undefined {
    if (text.length > MAX_TOKEN_LENGTH) return undefined
    const recent = this.#recent.find(({ header }) => text.startsWith(header))
    const claims = recent?.check(text)
    return recent && claims && !isEvent(claims) ? { claims, key: recent.key, algorithm: recent.algorithm } : undefined
  }
}

/** The provider's own copy of the key that has signed, if a key set that is up to date has it. */
export function currentKey(provider: OidcProvider, { key, claims }: Signed): SigningKey | undefined {
  if (!provider.claims.acceptsKey(key.issuer, claims)) return undefined
  for (const keySet of provider.keySets) {
    const own = keySet.isDue ? undefined : keySet.keys.find(({ fingerprint }) => fingerprint === key.fingerprint)
    if (own) return own
  }
  return undefined
}
