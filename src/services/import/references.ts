import { normalizeEmail } from '../../domain/email.js'
import { groupKey } from '../../domain/group.js'
import { normalizeName } from '../../domain/name.js'
import { quoted } from '../input.js'
import { adjusted, type GroupWriter } from './groups.js'
import { batchesOf, insertNew, type Job } from './job.js'
import { dnKey, type ImportRecord } from './records.js'
import { placeOf } from './report.js'

export interface Reference {
  readonly role: 'member' | 'impersonator'
  readonly holderId: string
  /** `user:REF`, `group:KEY` or `dn:DN`. */
  readonly target: string
  readonly place: string
  readonly expiresAt?: Date | null | undefined
}

export interface Target {
  readonly type: 'user' | 'group'
  readonly id: string
}

export const userTarget = (ref: string): string => `user:${normalizeEmail(ref) ?? ref.trim()}`

/** Writes references whose targets are known. */
export async function link(
  job: Job,
  found: readonly (readonly [Omit<Reference, 'place' | 'target'>, Target])[],
): Promise<void> {
  const of = (role: Reference['role'], type: Target['type']) =>
    found.filter(([reference, target]) => reference.role === role && target.type === type)
  const members = of('member', 'user').map(([{ holderId, expiresAt }, { id }]) => ({
    groupId: holderId,
    userId: id,
    source: '',
    expiresAt,
  }))
  const nested = of('member', 'group').map(([{ holderId, expiresAt }, { id }]) => ({
    parentId: holderId,
    childId: id,
    expiresAt,
  }))
  const actors = of('impersonator', 'user').map(([{ holderId }, { id }]) => ({ userId: holderId, actorId: id }))
  await insertNew(job, 'Membership', members, 'memberships')
  await insertNew(job, 'Nesting', nested, 'memberships')
  await insertNew(
    job,
    'Impersonator',
    actors.filter(({ userId, actorId }) => userId !== actorId),
    'impersonators',
  )
}

/** Fails, skips or keeps each, as `onMissing` says. */
export async function handleMissing(job: Job, missing: readonly Reference[]): Promise<void> {
  const { report, onMissing } = job
  for (const { place, target, role } of missing) {
    const text = `The ${role} ${quoted(target.slice(target.indexOf(':') + 1))} does not exist`
    if (onMissing === 'abort') report.problem(place, `${text}. Add it, or choose --on-missing ignore or besteffort.`)
    else
      report.warn(place, onMissing === 'ignore' ? `${text}, and was skipped.` : `${text}, and is kept until it does.`)
  }
  if (onMissing !== 'besteffort') return
  const rows = missing.map(({ target, role, holderId, expiresAt }) => ({
    target: target.slice(0, 600),
    role,
    holderId,
    expiresAt,
  }))
  await insertNew(job, 'PendingReference', rows, 'pending references')
}

/** Members and impersonators wait until the end of the source, which may name them before it defines them. */
export class References {
  readonly #waiting: Reference[] = []
  readonly #named = new Map<string, Target>()

  constructor(
    private readonly job: Job,
    private readonly groups: GroupWriter,
  ) {}

  add(record: ImportRecord, id: string): void {
    const target = { type: record.type, id }
    if (record.dn) this.#named.set(dnKey(record.dn), target)
    // Such a name may have been changed here, and may then be a stranger's.
    if (record.dn && record.type === 'user' && record.name) this.#named.set(userTarget(record.name), target)
    const wait = (role: Reference['role'], field: string, targets: readonly string[] = []) => {
      const place = targets.length > 0 ? placeOf(record, field) : ''
      for (const each of targets) this.#waiting.push({ role, holderId: id, target: each, place })
    }
    if (record.type === 'user') return wait('impersonator', 'impersonators', record.impersonators?.map(userTarget))
    wait('member', 'users', record.users?.map(userTarget))
    wait(
      'member',
      'groups',
      record.groups?.map((name) => `group:${groupKey(record.foreign ? adjusted(name) : name.trim())}`),
    )
    wait('member', 'memberDns', record.memberDns?.map(dnKey))
  }

  async resolve(): Promise<void> {
    for (const batch of batchesOf(this.#waiting)) {
      const targets = await this.find(batch.map(({ target }) => target))
      await link(
        this.job,
        batch.flatMap((reference, index) => (targets[index] ? [[reference, targets[index]] as const] : [])),
      )
      await handleMissing(
        this.job,
        batch.filter((_, index) => !targets[index]),
      )
    }
  }

  /** A user by id, email or name, in that order. An unconfirmed sign-up is nobody. */
  async find(targets: readonly string[]): Promise<(Target | undefined)[]> {
    const refs = targets
      .filter((target) => target.startsWith('user:') && !this.#named.has(target))
      .map((target) => target.slice(5))
    const ids = new Map<string | null, string>()
    for (const column of refs.length > 0 ? (['name', 'email', 'id'] as const) : []) {
      const values = column === 'name' ? refs.flatMap((ref) => normalizeName(ref) ?? []) : refs
      const rows = await this.job.tx.db.user.findMany({
        where: { [column]: { in: values } },
        select: { id: true, name: true, email: true, emailState: true },
      })
      for (const row of rows) if (column === 'id' || row.emailState !== 'unproven') ids.set(row[column], row.id)
    }
    return targets.map((target) => {
      const [kind, ref] = [target.slice(0, target.indexOf(':')), target.slice(target.indexOf(':') + 1)]
      const id =
        kind === 'group'
          ? this.groups.find(ref)
          : kind === 'user'
            ? (ids.get(ref) ?? ids.get(normalizeName(ref) ?? ''))
            : undefined
      return this.#named.get(target) ?? (id ? { type: kind === 'group' ? 'group' : 'user', id } : undefined)
    })
  }
}
