/** `rate:SERVICE` is the requests per window that `/auth?service=SERVICE` lets through. */
export const RATE_PREFIX = 'rate:'

export const QUOTA_NAME_RULE = "up to 100 letters, digits, '.', '_', ':', '/' and '-'"

export const isQuotaName = (text: string): boolean => /^[\w.:/-]{1,100}$/.test(text)

export const isAmount = (amount: number): boolean => amount >= 0 && amount <= Number.MAX_SAFE_INTEGER

export interface QuotaPart {
  readonly source: 'DEFAULT' | 'GROUP' | 'USER' | 'OVERRIDE' | 'BYPASS'
  readonly amount?: number
  readonly group?: string | undefined
  readonly grantId?: string
  readonly reason?: string | null
  readonly expiresAt?: Date | null
}

export interface Quota {
  readonly name: string
  /** Undefined: no limit. */
  readonly amount: number | undefined
  readonly parts: readonly (QuotaPart & { readonly counts: boolean })[]
}

/** The user's newest override decides; else a bypass; else the largest override of a group; else the parts add up. */
export function quotaOf(name: string, parts: readonly QuotaPart[]): Quota {
  const overrides = parts.filter(({ source }) => source === 'OVERRIDE')
  const decisive =
    overrides.findLast(({ group }) => !group) ??
    parts.find(({ source }) => source === 'BYPASS') ??
    overrides.toSorted((a, b) => (b.amount ?? 0) - (a.amount ?? 0))[0]
  return {
    name,
    amount: decisive ? decisive.amount : sumOf(parts),
    parts: parts.map((part) => ({ ...part, counts: !decisive || part === decisive })),
  }
}

/** Without the noise of binary fractions: 0.1 and 0.2 make 0.3. */
function sumOf(parts: readonly QuotaPart[]): number {
  const total = parts.reduce((sum, { amount = 0 }) => sum + amount, 0)
  return Number.isInteger(total) ? total : Number(total.toPrecision(15))
}
