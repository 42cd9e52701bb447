import { z } from 'zod'
import { isGroupScope, SCOPE_RULE } from '../../domain/scopes.js'
import { block, list, parsed, text } from './fields.js'

const scope = parsed(
  (value) => (isGroupScope(value) ? value : undefined),
  `must be ${SCOPE_RULE}; and not admin, which only admins have`,
)

export const groupScopes = list(
  block({ group: text, scopes: list(scope) }).transform(({ group, scopes }, context) => {
    if (group && scopes) return { group, scopes }
    context.addIssue({ code: 'custom', message: 'must be {group: NAME, scopes: [SCOPE]}' })
    return z.NEVER
  }),
)
