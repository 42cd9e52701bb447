import { IdgateError, messageOf } from '../../domain/errors.js'
import type { Clock, Logger } from '../../domain/ports.js'
import { isRecord } from '../../domain/record.js'
import { SigningKey } from './signing-key.js'

/** From this age, use of the keys reloads them in the background. */
const REFRESH_MS = 5 * 60_000
/** Until this age, results that rest on the keys may be cached. */
const FRESH_MS = 10 * 60_000
/** Until this age, the keys serve while they cannot be reloaded. */
const OUTAGE_MS = 24 * 60 * 60_000
/** After a quiet spell, a healthy URL gets this long to withdraw a key before the old set answers. */
const HEAD_START_MS = 250
const LOAD_BURST = 3
const LOAD_INTERVAL_MS = 10_000
const MAX_KEYS = 200

/** The cached keys of one URL. */
export class KeySet {
  /** Why the last load failed. */
  failure: { readonly reason: string; readonly refusal: IdgateError | undefined } | undefined
  readonly #provider: string
  readonly #fetchSet: () => Promise<unknown>
  readonly #now: Clock
  readonly #log: Logger
  #keys: readonly SigningKey[] = []
  #loadedAt = -Infinity
  #loading: { done: Promise<void>; headStart: Promise<void> } | undefined
  #allowance = LOAD_BURST
  #allowanceAt = -Infinity

  constructor(provider: string, fetchSet: () => Promise<unknown>, deps: { now: Clock; log: Logger }) {
    this.#provider = provider
    this.#fetchSet = fetchSet
    this.#now = deps.now
    this.#log = deps.log
  }

  /** The keys that may be used now, without waiting for the network. */
  get keys(): readonly SigningKey[] {
    return this.#now() < this.#loadedAt + OUTAGE_MS ? this.#keys : []
  }

  get isDue(): boolean {
    return this.#now() >= this.#loadedAt + REFRESH_MS
  }

  /** Whether a key that has just verified a token still stands. Keeps the set up to date on the way. */
  async confirm(key: SigningKey): Promise<boolean> {
    if (this.isDue) {
      void this.reload()
      if (!this.failure && this.#now() >= this.#loadedAt + FRESH_MS) await this.#loading?.headStart
    }
    if (!this.keys.includes(key)) return false
    // In an outage cached results live from one attempt to the next, so that they keep the attempts coming.
    const nextAttempt = Math.min(this.#now() + LOAD_INTERVAL_MS, this.#loadedAt + OUTAGE_MS)
    key.trustedUntil = Math.max(key.trustedUntil, nextAttempt)
    return true
  }

  /** Joins a load under way, or starts one if the rate allows. Never rejects: see `failure`. */
  async reload(): Promise<void> {
    if (!this.#loading && this.#takeAllowance()) {
      const done = this.#load().finally(() => (this.#loading = undefined))
      const headStart = new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, HEAD_START_MS)
        void done.then(() => {
          clearTimeout(timer)
          resolve()
        })
      })
      this.#loading = { done, headStart }
    }
    await this.#loading?.done
  }

  #takeAllowance(): boolean {
    const now = this.#now()
    const earned = Math.max(0, now - this.#allowanceAt) / LOAD_INTERVAL_MS
    this.#allowance = Math.min(LOAD_BURST, this.#allowance + earned)
    this.#allowanceAt = now
    if (this.#allowance < 1) return false
    this.#allowance -= 1
    return true
  }

  async #load(): Promise<void> {
    try {
      const body = await this.#fetchSet()
      if (!isRecord(body) || !Array.isArray(body.keys)) throw new Error('the key URL does not give a JWK Set')
      if (body.keys.length > MAX_KEYS) throw new Error(`the key set has more than ${MAX_KEYS} keys`)
      // A well-formed set without our keys withdraws them, even if it offers no others.
      this.#replace(body.keys.flatMap((jwk) => SigningKey.from(jwk) ?? []))
      if (this.#keys.length === 0) throw new Error('the key set has no usable signing key')
      this.failure = undefined
    } catch (error) {
      const refusal = error instanceof IdgateError ? error : undefined
      const reason = refusal?.detail ?? messageOf(error)
      this.failure = { reason, refusal }
      this.#log.warn({ provider: this.#provider, reason }, 'Signing keys could not be loaded')
    }
  }

  #replace(published: readonly SigningKey[]): void {
    // Known keys keep their objects: cached results point to them, and they hold the prepared checks.
    const known = new Map(this.#keys.map((key) => [key.fingerprint, key]))
    const distinct = new Map(published.map((key) => [key.fingerprint, known.get(key.fingerprint) ?? key]))
    for (const key of this.#keys) key.trustedUntil = 0
    this.#keys = [...distinct.values()]
    this.#loadedAt = this.#now()
    for (const key of this.#keys) key.trustedUntil = this.#loadedAt + FRESH_MS
  }
}
