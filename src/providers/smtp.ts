import type { Mailer } from '../domain/ports.js'

export function createMailer(smtpUrl: string, from: () => string): Mailer {
  throw new Error('unwritten')
}
