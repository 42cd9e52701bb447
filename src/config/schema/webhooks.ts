import { z } from 'zod'
import { ACTIONS, matchesAction } from '../../domain/event.js'
import type { Webhook } from '../../domain/webhook.js'
import { isSecureUrl, SECURE_URL_REMEDY } from '../urls.js'
import { block, list, parsed, secret } from './fields.js'

const webhook = block({
  id: parsed(
    (id) => (/^[a-z\d][a-z\d_-]{0,62}$/.test(id) ? id : undefined),
    'must be lower-case letters, digits, - and _',
  ),
  url: parsed((url) => (isSecureUrl(url) ? url : undefined), SECURE_URL_REMEDY),
  secret: secret
    .refine((value) => value.length >= 32, 'must have at least 32 characters')
    .refine(
      (value) => !value.startsWith('whsec_') || /^whsec_[A-Za-z\d+/]+=*$/.test(value),
      'must be base64 after whsec_',
    ),
  events: list(
    parsed(
      (pattern) => (ACTIONS.some((action) => matchesAction(pattern, action)) ? pattern : undefined),
      'must be an action such as group.addMember, or its noun and a dot, as in user.',
    ),
  ),
}).transform(({ id, url, secret, events = [] }, context): Webhook => {
  if (id && url && secret) return { id, url, secret, events }
  context.addIssue({ code: 'custom', message: 'needs an id, a url and a secret' })
  return z.NEVER
})

export const webhooksBlock = z
  .array(webhook, { error: 'must be a list; start each webhook with "- id: NAME"' })
  .refine((all) => new Set(all.map(({ id }) => id)).size === all.length, 'has an id twice; give each webhook its own')
