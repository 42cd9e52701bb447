import { createHmac } from 'node:crypto'

/** The headers of the Standard Webhooks specification. A secret that starts with `whsec_` is a key in base64. */
export function webhookHeaders(secret: string, id: string, now: number, body: string): Record<string, string> {
  const key = secret.startsWith('whsec_') ? Buffer.from(secret.slice(6), 'base64') : secret
  const timestamp = String(Math.floor(now / 1000))
  const signature = createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')
  return { 'webhook-id': id, 'webhook-timestamp': timestamp, 'webhook-signature': `v1,${signature}` }
}
