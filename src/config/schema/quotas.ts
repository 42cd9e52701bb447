import { z } from 'zod'
import { isAmount, isQuotaName, QUOTA_NAME_RULE } from '../../domain/quota.js'
import { block, list, parsed } from './fields.js'

const name = parsed((value) => (isQuotaName(value) ? value : undefined), `must be ${QUOTA_NAME_RULE}`)
const amount = parsed(
  (value) => (/^\d+(\.\d+)?$/.test(value) && isAmount(Number(value)) ? Number(value) : undefined),
  'must be a number such as 100 or 0.5',
)

export const quotaDefaults = list(
  block({ name, amount }).transform(({ name, amount }, context) => {
    if (name && amount !== undefined) return { name, amount }
    context.addIssue({ code: 'custom', message: 'must be {name: NAME, amount: NUMBER}' })
    return z.NEVER
  }),
).refine((all) => new Set(all.map(({ name }) => name)).size === all.length, 'names a quota twice')
