import { randomBytes } from 'node:crypto'
import { availableParallelism } from 'node:os'
import { hash as argon2, verify as verifyArgon2 } from '@node-rs/argon2'
import { IdgateError } from '../domain/errors.js'
import { giveWay } from '../domain/pace.js'
import { verifyForeignHash } from './foreign-hash.js'

/** OWASP's parameters; the library's default algorithm is Argon2id. */
const COSTS = { memoryCost: 19_456, timeCost: 2, parallelism: 1 }
const PREFIX = `$argon2id$v=19$m=${COSTS.memoryCost},t=${COSTS.timeCost},p=${COSTS.parallelism}$`

/** One core, and one of libuv's four threads, stay free for everything else. */
const MAX_RUNNING = Math.min(Math.max(availableParallelism() - 1, 1), 3)
const MAX_WAITING = 200
const MAX_REST_MS = 100

let running = 0
const waiting: (() => void)[] = []

async function inTurn<T>(work: () => Promise<T>): Promise<T> {
  if (waiting.length >= MAX_WAITING)
    throw new IdgateError('UNAVAILABLE', 'Too many sign-ins are under way. Try again shortly.')
  if (running < MAX_RUNNING) running++
  else await new Promise<void>((resolve) => waiting.push(resolve))
  const started = performance.now()
  try {
    return await work()
  } finally {
    const now = performance.now()
    // Under load, hashing gets half of its threads' time.
    void giveWay(now + Math.min(now - started, MAX_REST_MS)).then(() => {
      const next = waiting.shift()
      if (next) next()
      else running--
    })
  }
}

/** Whether a hash was made as we would make it now. */
export const isCurrentHash = (hash: string): boolean => hash.startsWith(PREFIX)

const saltOf = (hash: string): string | undefined =>
  isCurrentHash(hash) ? hash.slice(PREFIX.length).split('$')[0] : undefined

/** With `like`, under that hash's salt: one user's passwords share one, so that a whole history costs one hash to check. */
export function hashPassword(password: string, like = ''): Promise<string> {
  const salt = saltOf(like)
  return inTurn(() =>
    argon2(password.normalize('NFKC'), { ...COSTS, salt: salt ? Buffer.from(salt, 'base64') : randomBytes(16) }),
  )
}

/** Without a hash it takes as long as with one, and says no. */
export async function verifyPassword(hash: string | undefined, password: string): Promise<boolean> {
  // An imported hash may have our parameters, and a password that was not normalized.
  const forms = new Set([password.normalize('NFKC'), password])
  if (hash && isCurrentHash(hash)) {
    for (const form of forms) if (await inTurn(() => verifyArgon2(hash, form))) return true
    return false
  }
  // A cheap foreign hash must not answer faster than an unknown user does.
  for (const form of forms) await hashPassword(form)
  return hash !== undefined && inTurn(() => verifyForeignHash(hash, password))
}

export async function isAmong(hashes: readonly string[], password: string): Promise<boolean> {
  for (const hash of new Map(hashes.map((each) => [saltOf(each) ?? each, each])).values()) {
    if (
      isCurrentHash(hash) ? hashes.includes(await hashPassword(password, hash)) : await verifyPassword(hash, password)
    )
      return true
  }
  return false
}
