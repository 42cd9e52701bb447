import { hashSecret } from '../../crypto/secrets.js'
import type { Actor } from '../../domain/caller.js'
import { IdgateError } from '../../domain/errors.js'
import type { Core } from '../core.js'

type Limit = readonly [key: string, attempts: number, windowSeconds: number]

/** One IPv6 customer has a whole /64. */
function networkOf({ address = '' }: Actor): string {
  if (address.includes('.') || !address.includes(':')) return address
  const [head = '', tail = ''] = address.split('::')
  const given = [...head.split(':'), ...tail.split(':')].filter(Boolean).length
  return [...head.split(':').filter(Boolean), ...Array<string>(Math.max(8 - given, 0)).fill('0'), ...tail.split(':')]
    .slice(0, 4)
    .join(':')
}

const count = (core: Core, [key, , seconds]: Limit, amount: number) =>
  core.counters.add(hashSecret(key), seconds, amount)

/** In order, so that what one limit refuses does not use up the next. */
async function spend(core: Core, limits: readonly Limit[]): Promise<void> {
  for (const limit of limits) {
    const used = await count(core, limit, 1)
    if (used.count <= limit[1]) continue
    await count(core, limit, -1)
    throw new IdgateError('RATE_LIMITED', `Too many attempts. Try again in ${Math.ceil(used.resetsInMs / 60_000)} min.`)
  }
}

/**
 * Counts an attempt before it runs, so that parallel ones count too, and takes it back unless it gives undefined for a
 * wrong password. One address alone cannot reach the limit of the account, and so cannot lock its owner out.
 */
export async function throttled<T>(
  core: Core,
  actor: Actor,
  account: string,
  attempt: () => Promise<T | undefined>,
): Promise<T> {
  const network = networkOf(actor)
  const limits: Limit[] = [
    [`from ${network}`, 100, 300],
    [`at ${account} from ${network}`, 10, 300],
    [`at ${account}`, 50, 900],
  ]
  await spend(core, limits)
  let isWrong = false
  try {
    const result = await attempt()
    if (result !== undefined) return result
    isWrong = true
    throw new IdgateError('CREDENTIALS_INVALID', 'The username or the password is wrong.')
  } finally {
    if (!isWrong) await Promise.all(limits.map((limit) => count(core, limit, -1)))
  }
}

/** For requests that anyone can make, and that send mail to an address. */
export function throttleMail(core: Core, actor: Actor, email: string): Promise<void> {
  return spend(core, [
    [`mail from ${networkOf(actor)}`, 30, 3600],
    [`mail to ${email}`, 5, 3600],
  ])
}
