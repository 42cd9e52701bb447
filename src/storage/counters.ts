import type { Redis } from 'ioredis'
import { type RateLimiterAbstract, RateLimiterMemory, RateLimiterRedis } from 'rate-limiter-flexible'
import type { Logger } from '../domain/ports.js'

const REDIS_TIMEOUT_MS = 100
const REDIS_REST_MS = 1000

// The callers compare the count with each user's own limit.
const UNLIMITED = { points: Number.MAX_SAFE_INTEGER, duration: 60, keyPrefix: 'idgate' }

export interface Count {
  /** In this window, this one included. */
  readonly count: number
  readonly resetsInMs: number
}

/** Counts in fixed windows: in Redis across replicas where it is configured and answers, else in this process. */
export class Counters {
  /** How often Redis could not be used. */
  redisFailures = 0
  readonly #local = new RateLimiterMemory(UNLIMITED)
  readonly #shared: RateLimiterAbstract | undefined
  #restUntil = 0

  private constructor(private readonly redis: Redis | undefined) {
    this.#shared = redis && new RateLimiterRedis({ ...UNLIMITED, storeClient: redis })
  }

  static async open(redisUrl: string | undefined, log: Logger): Promise<Counters> {
    if (!redisUrl) return new Counters(undefined)
    const { Redis } = await import('ioredis')
    const redis = new Redis(redisUrl, {
      lazyConnect: true,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      commandTimeout: REDIS_TIMEOUT_MS,
      connectTimeout: 2000,
      retryStrategy: () => 500,
    })
    let told = false
    redis.on('ready', () => (told = false))
    redis.on('error', (error: NodeJS.ErrnoException) => {
      if (!told)
        log.warn({ cause: error.code ?? error.name }, 'Redis is unavailable, so each process counts for itself')
      told = true
    })
    await redis.connect().catch(() => undefined)
    return new Counters(redis)
  }

  /** Undefined without Redis. */
  get redisUp(): boolean | undefined {
    return this.redis && this.redis.status === 'ready' && performance.now() >= this.#restUntil
  }

  /** An `amount` of -1 takes an earlier count back. */
  async add(key: string, windowSeconds: number, amount = 1): Promise<Count> {
    const consume = async (limiter: RateLimiterAbstract) => {
      const { consumedPoints, msBeforeNext } = await limiter.consume(`${windowSeconds} ${key}`, amount, {
        customDuration: windowSeconds,
      })
      return { count: consumedPoints, resetsInMs: msBeforeNext }
    }
    if (!this.#shared) return consume(this.#local)
    if (this.redisUp) {
      try {
        return await consume(this.#shared)
      } catch {
        // A server that hangs must not cost every request its time-out.
        this.#restUntil = performance.now() + REDIS_REST_MS
      }
    }
    this.redisFailures++
    return consume(this.#local)
  }

  close(): void {
    this.redis?.disconnect()
  }
}
