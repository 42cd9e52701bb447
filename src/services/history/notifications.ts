import type { Mail } from '../../domain/ports.js'
import type { Prisma } from '../../storage/client.js'
import type { Tx } from '../change.js'

type Values = Readonly<Record<string, string | undefined>>

const IF_NOT_YOU = 'If you did not expect this, contact your administrator at once.'

/** The events that their user is told of, each with a subject and a text. */
const NOTIFICATIONS: Readonly<Record<string, (before: Values, after: Values) => [string, string]>> = {
  'identity.link': (_, { provider }) => [
    'A way to sign in was added',
    `Your account can now be signed in to with '${provider}'. ${IF_NOT_YOU}`,
  ],
  'identity.unlink': ({ provider }) => [
    'A way to sign in was removed',
    `An identity at '${provider}' was removed from your account. ${IF_NOT_YOU}`,
  ],
  'token.create': (_, { name }) => [
    'A token was created',
    `The token '${name}' was created for your account. ${IF_NOT_YOU}`,
  ],
  'token.revoke': ({ name }) => ['A token was revoked', `Your token '${name}' was revoked. ${IF_NOT_YOU}`],
  'user.merge': ({ name }) => [
    'Two accounts were merged',
    `The account '${name}' was merged into yours. ${IF_NOT_YOU}`,
  ],
  'user.approve': () => [
    'Your account was approved',
    'An administrator has approved your account. You can sign in now.',
  ],
  'user.warnOfExpiry': (_, { expiresAt }) => [
    'Your account expires soon',
    `Your account expires at ${expiresAt}. To keep it, contact your administrator.`,
  ],
  'impersonation.start': (_, { reason, expiresAt }) => [
    'Someone is acting as you',
    `Another user may act as you until ${expiresAt}. The reason given: ${reason}`,
  ],
}

const valuesOf = (json: string | null | undefined) => JSON.parse(json ?? '{}') as Values

/** The mail that a transaction's events call for. Nobody is told of what came with the making of their account. */
export async function notificationsFor({ core, db }: Tx, events: readonly Prisma.AuditEventCreateManyInput[]) {
  const created = new Set(events.filter(({ action }) => action === 'user.create').map(({ userId }) => userId))
  const told = events.filter(({ action, userId }) => action in NOTIFICATIONS && userId && !created.has(userId))
  if (told.length === 0) return []
  const where = { id: { in: told.map(({ userId }) => userId ?? '') }, emailState: 'verified' }
  const users = await db.user.findMany({ where })
  return told.flatMap(({ action, userId, before, after }): { userId: string; mail: Mail }[] => {
    const user = users.find(({ id }) => id === userId)
    const [subject, body] = NOTIFICATIONS[action]?.(valuesOf(before), valuesOf(after)) ?? []
    if (!user?.email || !subject) return []
    const text = `${body}\n\nThis is about the account '${user.name}' at ${core.publicUrl()}/account\n`
    return [{ userId: user.id, mail: { to: user.email, subject, text } }]
  })
}
