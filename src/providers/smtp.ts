import { createTransport } from 'nodemailer'
import { IdgateError } from '../domain/errors.js'
import type { Mailer } from '../domain/ports.js'
import { isLoopback } from '../domain/url.js'

const TIMEOUT_MS = 5000

export function createMailer(smtpUrl: string, from: () => string): Mailer {
  const url = new URL(smtpUrl)
  // Mail carries links that open accounts. Options in the URL's query win over these.
  const tls = isLoopback(url) ? 'ignoreTLS' : 'requireTLS'
  const defaults = {
    [tls]: true,
    connectionTimeout: TIMEOUT_MS,
    greetingTimeout: TIMEOUT_MS,
    socketTimeout: 2 * TIMEOUT_MS,
  }
  for (const [name, value] of Object.entries(defaults))
    if (!url.searchParams.has(name)) url.searchParams.set(name, String(value))
  const transport = createTransport(url.href)
  return async ({ to, subject, text }) => {
    try {
      await transport.sendMail({ from: from(), to: { name: '', address: to }, subject, text })
    } catch (error) {
      const { code, responseCode } = error as { code?: string; responseCode?: number }
      throw new IdgateError('UNAVAILABLE', 'The mail server did not take the message. Try again later.', {
        detail: [code, responseCode].filter(Boolean).join(' '),
      })
    }
  }
}
