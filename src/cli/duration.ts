import { InvalidArgumentError } from 'commander'

const DAY = 86_400_000
const UNITS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: DAY, w: 7 * DAY, y: 365 * DAY }
const LONGEST = 100 * 365 * DAY

/** An option such as `30d`, in milliseconds. */
export function parseDuration(text: string): number {
  const [, count = '', unit = ''] = /^(\d+)([a-z])$/.exec(text.trim()) ?? []
  const ms = Number(count) * (UNITS[unit] ?? 0)
  if (ms > 0 && ms <= LONGEST) return ms
  throw new InvalidArgumentError('Give a whole number and s, m, h, d, w or y, such as 30d; from 1s to 100y.')
}
