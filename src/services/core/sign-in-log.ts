import { LRUCache } from 'lru-cache'
import type { Clock } from '../../domain/ports.js'
import { HOUR_MS } from '../../domain/time.js'

const SIGN_IN_INTERVAL_MS = HOUR_MS

const REFUSAL_INTERVAL_MS = 600_000

const MAX_PENDING = 100_000

const ROWS_PER_WRITE = 250

export interface Attempt {
  readonly userId: string
  readonly identityId: string | undefined
  readonly provider: string
  readonly address: string | undefined
  /** The error code, if the attempt was refused. */
  readonly code?: string
}

export interface Entry extends Attempt {
  readonly at: number
  readonly dueAt: number
  count: number
}

/** Sign-ins by bearer token, and refusals. They come at the rate of requests, so they are folded before they are stored. */
export class SignInLog {
  readonly #pending = new Map<string, Entry>()
  /** When each kind of entry may next be stored. */
  readonly #nextAt = new LRUCache<string, number>({ max: 100_000 })

  constructor(private readonly now: Clock) {}

  accepted(attempt: Attempt & { identityId: string }): void {
    const now = this.now()
    if (now >= (this.#nextAt.get(attempt.identityId) ?? 0))
      this.#add(attempt.identityId, attempt, now, SIGN_IN_INTERVAL_MS)
  }

  /** The first of a kind is stored soon; repeats are counted, and stored as one entry per interval. */
  refused(attempt: Attempt & { code: string }): void {
    const key = `${attempt.userId} ${attempt.provider} ${attempt.code}`
    const entry = this.#pending.get(key)
    if (entry) entry.count++
    else this.#add(key, attempt, Math.max(this.now(), this.#nextAt.get(key) ?? 0), REFUSAL_INTERVAL_MS)
  }

  /** Removes and gives some of the entries that are due by `until`. */
  take(until: number): Entry[] {
    const due: Entry[] = []
    for (const [key, entry] of this.#pending) {
      if (entry.dueAt > until) continue
      this.#pending.delete(key)
      if (due.push(entry) === ROWS_PER_WRITE) break
    }
    return due
  }

  #add(key: string, attempt: Attempt, dueAt: number, interval: number): void {
    if (this.#pending.size >= MAX_PENDING) return
    const { userId, identityId, provider, address, code } = attempt
    this.#pending.set(key, { userId, identityId, provider, address, code, at: this.now(), dueAt, count: 1 })
    this.#nextAt.set(key, dueAt + interval)
  }
}
