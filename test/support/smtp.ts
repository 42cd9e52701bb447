import { once } from 'node:events'
import { simpleParser } from 'mailparser'
import { SMTPServer } from 'smtp-server'

/** A real SMTP server on loopback, which knows no mailbox `refused*`. `mails` holds `{ to, subject, text, link, secret }`. */
export async function startSmtp(t) {
  const mails = []
  const server = new SMTPServer({
    authOptional: true,
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 1,
    onRcptTo: ({ address }, _, done) => done(address.startsWith('refused') ? new Error('No such mailbox') : undefined),
    async onData(stream, { envelope }, done) {
      const { subject, text } = await simpleParser(stream)
      const [link, secret] = /http\S+?secret=([\w-]+)\S*/.exec(text) ?? []
      mails.push({ to: envelope.rcptTo[0].address, subject, text, link, secret })
      done()
    },
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => server.close())
  return { mails, env: { SMTP_URL: `smtp://127.0.0.1:${server.server.address().port}` } }
}
