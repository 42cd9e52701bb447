import type { Actor } from '../../domain/caller.js'
import { IdgateError } from '../../domain/errors.js'
import type { User } from '../../domain/user.js'
import { requireAdmin } from '../access.js'
import { change, rehearse, type Tx } from '../change.js'
import type { Core } from '../core.js'
import { parseProfile } from '../identities/records.js'
import { headingKey, readTable, type TableShape } from '../import/formats/table.js'
import { openText } from '../import/formats/text.js'
import { placeOf, Report } from '../import/report.js'
import { reporting } from '../import/run.js'
import { emailInput } from '../input.js'
import { readSettings } from '../settings/effective.js'
import { asUser, requireAllowedDomain, saveUser } from './records.js'
import { findUser } from './refs.js'

const TIMEOUT_MS = 3_600_000

const SHAPE: TableShape = {
  fieldOf(heading) {
    const key = headingKey(heading)
    if (/^(user|name|username|id|from|(old|current)e?mail(address)?)$/.test(key)) return 'user'
    return /^(to|(new|real)?e?mail(address)?)$/.test(key) ? 'email' : undefined
  },
  isHeader: (fields) => fields.includes('user') && fields.includes('email'),
  expected: 'The columns are user (an id, name or the old email) and email.',
}

interface Move {
  readonly user: User
  readonly email: string
  readonly place: string
}

export interface EmailMigration {
  readonly report: Report
  readonly moved: { readonly name: string; readonly from: string | null; readonly to: string }[]
  /** Left as they are: the two are most likely one person. */
  readonly collisions: { readonly user: User; readonly owner: User; readonly email: string }[]
}

export interface MigrationOptions {
  /** A CSV file. Without one, what each artificial user's identities last asserted. */
  readonly file?: string | undefined
  readonly encoding?: string | undefined
  readonly dryRun?: boolean | undefined
}

/** Gives users real addresses in place of artificial ones. With a problem, nothing is written. */
export async function migrateEmails(core: Core, actor: Actor, options: MigrationOptions): Promise<EmailMigration> {
  requireAdmin(actor)
  const result: EmailMigration = { report: new Report(), moved: [], collisions: [] }
  const { report } = result
  async function work(tx: Tx): Promise<void> {
    const { values, adminEmails } = await readSettings(core, tx.db)
    const found = options.file
      ? await listedMoves(tx, options.file, options.encoding, report)
      : await assertedMoves(tx, report)
    const moves = found.filter(({ email, place }) => {
      try {
        requireAllowedDomain(email, values)
        return true
      } catch (error) {
        report[options.file ? 'problem' : 'warn'](place, (error as Error).message)
        return false
      }
    })
    if (report.problemCount > 0) return
    for (const { user, email, place } of moves) {
      const owner = await tx.db.user.findUnique({ where: { email } })
      if (owner && owner.id !== user.id) result.collisions.push({ user, owner: asUser(owner), email })
      else if (!owner || user.emailState !== 'verified') {
        if (adminEmails.has(user.email ?? '') && !adminEmails.has(email))
          report.warn(place, `'${user.name}' is an admin by the old address. Add ${email} to adminEmails.`)
        await saveUser(tx, user, { email, emailState: 'verified' }, 'user.update')
        result.moved.push({ name: user.name, from: user.email, to: email })
      }
    }
  }
  await reporting(report, () => (options.dryRun ? rehearse : change)(core, actor, work, TIMEOUT_MS))
  return result
}

async function listedMoves(
  { core, db }: Tx,
  file: string,
  encoding: string | undefined,
  report: Report,
): Promise<Move[]> {
  const moves = new Map<string, Move>()
  for await (const row of readTable(await openText(file, report, { encoding }), SHAPE, report)) {
    const email = report.check(row, 'email', () => emailInput(row.cells.email ?? ''))
    const user = await findUser(core, db, row.cells.user ?? '').catch(async (error: unknown) => {
      if (!(error instanceof IdgateError)) throw error
      // After an earlier run, the old address names nobody.
      const isDone = error.code === 'USER_NOT_FOUND' && email && (await db.user.count({ where: { email } })) > 0
      report[isDone ? 'warn' : 'problem'](
        placeOf(row, 'user'),
        isDone ? `${error.message} A user has the new address already.` : error.message,
      )
    })
    if (!user || !email) continue
    const earlier = moves.get(user.id)
    if (earlier) report.problem(placeOf(row, 'user'), `This is the same user as at ${earlier.place}.`)
    else if (user.kind === 'bot' || user.builtIn || user.emailState === 'unproven')
      report.problem(placeOf(row, 'user'), 'This is a bot, a built-in user or an unconfirmed sign-up.')
    else moves.set(user.id, { user, email, place: placeOf(row, 'email') })
  }
  return [...moves.values()]
}

async function assertedMoves({ db }: Tx, report: Report): Promise<Move[]> {
  const users = await db.user.findMany({
    where: { kind: 'person', emailState: 'artificial' },
    include: { identities: true },
    orderBy: { name: 'asc' },
  })
  return users.flatMap(({ identities, ...user }) => {
    const profiles = identities.map(({ profile }) => parseProfile(profile))
    const [email, ...others] = new Set(
      profiles.flatMap((each) => (each.emailTrusted && !each.emailArtificial ? (each.email ?? []) : [])),
    )
    const place = `user ${user.name}`
    if (email && others.length === 0) return [{ user: asUser(user), email, place }]
    report.warn(
      place,
      email
        ? `Its identities assert ${[email, ...others].join(' and ')}. Choose one in a CSV file.`
        : 'No identity has asserted a real address yet.',
    )
    return []
  })
}
