import { absenceRefusal, hasLeft } from '../absence.js'
import { IdgateError } from '../errors.js'
import { isSameJson } from '../record.js'
import { accessRefusal, isAdmin, type Notice } from '../user.js'
import { nextProfile } from './groups.js'
import { awaitedAt, hintsOf, isAwaited } from './provisioned.js'
import { EMAIL_SUBJECT } from './reading.js'
import { conflictWith, emailRefusal, failedStep, untrustedEmail } from './refusals.js'
import { signUpRefusal, wantedName } from './sign-up.js'
import {
  contradiction,
  distinctSubjects,
  heirMark,
  learnSubjects,
  matchSubject,
  showSubject,
  type SubjectMatch,
} from './subjects.js'
import { changesAnything, NO_SYNC, planSync } from './sync.js'
import type {
  Arrival,
  Decision,
  Facts,
  KnownIdentity,
  KnownUser,
  Outcome,
  Profile,
  Reading,
  Rules,
  Step,
} from './types.js'

/** Who a verified assertion is. Pure: every provider, and every explanation, goes through here. */
export function decide(reading: Reading, facts: Facts, rules: Rules): Decision {
  const resolution = new Resolution(reading, facts, rules)
  return { outcome: resolution.run(), steps: resolution.steps }
}

class Resolution {
  readonly steps: Step[] = []

  constructor(
    private readonly reading: Reading,
    private readonly facts: Facts,
    private readonly rules: Rules,
  ) {}

  run(): Outcome {
    const { subjects, profile } = this.reading
    for (const warning of this.reading.warnings) this.pass('claims', warning)
    const match = matchSubject(this.rules.policy.id, subjects, this.facts.users) ?? this.matchByEmailAlone()
    if (match?.known.user.kind !== 'bot') {
      const error = emailRefusal(this.reading, this.rules)
      if (error) return this.refuse('email', error, match?.known, match?.identity)
      const trust = profile.emailTrusted ? 'trusted' : 'not trusted'
      this.pass('email', profile.email ? `${profile.email}, ${trust}` : 'None, which this provider allows')
    }
    const { acting } = this.facts
    if (match && acting && match.known.user.id !== acting.user.id) {
      const message = 'This identity belongs to another user. If that is you too, the two accounts can be merged.'
      return this.refuse('subject', new IdgateError('IDENTITY_CONFLICT', message))
    }
    if (match) return match.known.user.emailState === 'unproven' ? this.matchUnproven(match) : this.match(match)
    if (subjects.length === 0) {
      const message = 'Authentication failed: the provider sent neither a subject nor an email'
      return this.refuse('subject', new IdgateError('TOKEN_INVALID', message))
    }
    this.pass('subject', `No identity holds ${subjects.map(showSubject).join(' or ')}`)
    if (acting) return this.attach(acting)
    const provisioned = this.provisioned()
    if (provisioned) return provisioned
    if (!profile.email) return this.create()
    if (!profile.emailTrusted) return this.refuse('link', untrustedEmail(this.rules))
    const owner = this.facts.users.find(({ user }) => user.email === profile.email)
    if (owner) return this.link(owner)
    this.pass('link', `No user owns ${profile.email}`)
    return this.create()
  }

  /** By what SCIM said of a person who has not signed in yet. That counts only where the email names nobody else. */
  private provisioned(): Outcome | undefined {
    const { users } = this.facts
    const hints = hintsOf(this.reading).map((hint) => ({ ...hint, alias: false }))
    const match = matchSubject(this.rules.policy.id, hints, users)
    if (!match || !isAwaited(match.identity) || match.known.user.emailState === 'unproven') return undefined
    const { known, identity, subject } = match
    // A SCIM client chose the hints, and must not choose who becomes an admin.
    if (isAdmin(known.user, this.rules.adminEmails)) return undefined
    const { email } = this.reading.profile
    if (users.some((other) => other !== known && other.user.email === email && !other.isSignUp)) return undefined
    this.pass('link', `${known.user.name} was provisioned with ${showSubject(subject)}`)
    return this.firstSignIn(known, identity)
  }

  /** A provisioned identity learns its subjects. */
  private firstSignIn(known: KnownUser, identity: KnownIdentity): Outcome {
    return this.admit(known, { ...this.linking(known, identity, false), action: 'match' })
  }

  /** An identity that has had no subject but its email takes the first one that comes with that email. */
  private matchByEmailAlone(): SubjectMatch | undefined {
    const { email, emailTrusted } = this.reading.profile
    if (!email || !emailTrusted) return undefined
    const subject = { claim: EMAIL_SUBJECT, value: email, alias: false }
    const match = matchSubject(this.rules.policy.id, [subject], this.facts.users)
    const isAlone = match?.identity.subjects.every(({ claim }) => claim === EMAIL_SUBJECT)
    return isAlone && match?.known.user.kind === 'person' ? match : undefined
  }

  private match(match: SubjectMatch): Outcome {
    const { known, identity, subject } = match
    const { subjects, profile } = this.reading
    // An email that serves as the subject is only as good as the provider's word for it.
    if (subject.claim === EMAIL_SUBJECT && !profile.emailTrusted)
      return this.refuse('subject', untrustedEmail(this.rules))
    const other = contradiction(match, subjects)
    if (other) return this.conflict('subject', known, `${showSubject(subject)} belongs to another ${other.claim}`)
    this.pass('subject', `${showSubject(subject)} is ${known.user.name}`)

    const merged = this.profileAfter(identity.profile)
    if (this.reading.omitsGroups && merged.groups?.length) {
      const other = this.reading.channel === 'bearer' ? 'a sign-in' : 'a bearer token'
      this.pass('claims', `The claim '${this.rules.policy.groupsClaim}' is absent; the groups from ${other} stay`)
    }
    const learnable = subjects.filter(({ claim }) => claim !== EMAIL_SUBJECT || profile.emailTrusted)
    const pictured = merged.picture === profile.picture ? profile : { ...profile, picture: merged.picture }
    const arrival: Arrival = {
      action: 'match',
      user: known.user,
      identity,
      subjects: learnSubjects(identity, learnable, this.facts.users),
      profile: isSameJson(merged, identity.profile) ? undefined : merged,
      sync: planSync(known, identity, pictured, this.facts, this.rules),
      reclaim: false,
      outdated: false,
    }
    if (!this.isOutdated(identity) || !changesAnything(arrival)) return this.admit(known, arrival)
    return this.admit(known, { ...arrival, subjects: undefined, profile: undefined, sync: NO_SYNC, outdated: true })
  }

  /** Nobody comes in under an email that is not proven to be theirs, but its owner may arrive and claim it. */
  private matchUnproven({ known, identity }: SubjectMatch): Outcome {
    const { email, emailTrusted } = this.reading.profile
    if (emailTrusted && email === known.user.email) return this.link(known)
    const message =
      'Confirm your email first, with the link that was sent to it. Resetting your password sends another.'
    return this.refuse('email', new IdgateError('EMAIL_NOT_VERIFIED', message), known, identity)
  }

  /** A user who is signed in has proven both sides, so the emails need not agree. */
  private attach(known: KnownUser): Outcome {
    const { profile, subjects } = this.reading
    if (!profile.emailTrusted && subjects.some(({ claim }) => claim === EMAIL_SUBJECT))
      return this.refuse('link', untrustedEmail(this.rules))
    this.pass('link', `${known.user.name} is signed in`)
    const awaited = awaitedAt(this.rules.policy.id, known)
    if (awaited) return this.firstSignIn(known, awaited)
    return this.admit(known, this.linking(known, undefined, false))
  }

  private linking(known: KnownUser, previous: KnownIdentity | undefined, reclaim: boolean): Arrival {
    const { profile, subjects } = this.reading
    return {
      action: previous ? 'relink' : 'link',
      user: known.user,
      identity: previous,
      subjects: distinctSubjects(subjects),
      profile: this.profileAfter({}),
      sync: planSync(known, previous, profile, this.facts, this.rules),
      reclaim,
      outdated: false,
    }
  }

  private link(owner: KnownUser): Outcome {
    const { user } = owner
    const { profile } = this.reading
    const { policy } = this.rules
    if (user.kind === 'bot' || user.builtIn) {
      return this.conflict('link', owner, 'this email belongs to an account that is not a person')
    }
    if ((profile.emailArtificial || user.emailState === 'artificial') && !policy.artificialEmailDomain) {
      return this.conflict('link', owner, 'this email is not a real mailbox, so it cannot be used to find an account')
    }
    const reclaim = user.emailState === 'unproven'
    const known = reclaim ? { ...owner, identities: [] } : owner
    const awaited = awaitedAt(policy.id, known)
    if (awaited && known.identities.every((each) => each.provider !== policy.id || isAwaited(each))) {
      this.pass('link', `${user.name} was provisioned with ${user.email}`)
      return this.firstSignIn(known, awaited)
    }
    const previous = known.identities.find((identity) => identity.provider === policy.id)
    // Without the second test, the old subject's unexpired token would take the account back.
    if (previous && (policy.onSubjectChange === 'refuse' || this.predates(previous))) {
      return this.conflict('link', owner, `this email belongs to another account at '${policy.id}'`)
    }
    this.pass('link', `${user.name} owns ${user.email}${previous ? ', and the old subject is replaced' : ''}`)
    return this.admit(known, this.linking(known, previous, reclaim))
  }

  private create(): Outcome {
    const { profile, subjects } = this.reading
    const { email, username } = profile
    const { policy } = this.rules
    const error = email && this.rules.adminEmails.has(email) ? undefined : signUpRefusal(email, this.rules)
    if (error) return this.refuse('create', error)
    const notices: Notice[] = []
    const { nameHolder, nameHeirs } = this.facts
    const inheritsName =
      policy.syncSource &&
      subjects.some((subject) => nameHeirs?.includes(heirMark(nameHolder ?? '', policy.id, subject)))
    if (username && nameHolder !== undefined && !inheritsName) {
      // Where it cannot be told whether this is the deleted holder, a suffix lets them in without the name.
      if (policy.syncSource && nameHeirs !== null) {
        const message = `The name '${username}' is taken, and an account from '${policy.id}' must have its name from there. Contact your administrator.`
        return this.refuse('create', new IdgateError('NAME_CONFLICT', message))
      }
      notices.push({ code: 'NAME_GENERATED', provider: policy.id, value: username })
    }
    const name = wantedName(profile)
    const review = this.rules.settings.requireApproval ? '; unless an admin, it waits for approval' : ''
    this.pass('create', `A new user, named ${name} or, if that is taken, with a suffix${review}`)
    return {
      action: 'create',
      subjects: distinctSubjects(subjects),
      profile: this.profileAfter({}),
      name,
      inheritsName,
      notices,
    }
  }

  /** A bearer token may be older than the departure, so only a sign-in brings a person back. */
  private admit(known: KnownUser, arrival: Arrival): Outcome {
    const { identity } = arrival
    if (!identity?.absentByRecheck || this.reading.channel === 'bearer' || arrival.outdated)
      return this.checkStatus(known, arrival)
    const back = { ...identity, absentByRecheck: null }
    const identities = known.identities.map((each) => (each.id === back.id ? back : each))
    const user = hasLeft(known.user, identities, this.rules) ? known.user : { ...known.user, deactivatedAt: null }
    return this.checkStatus({ ...known, user }, { ...arrival, identity: back, returns: true })
  }

  private checkStatus(known: KnownUser, arrival: Arrival): Outcome {
    const { update, notices } = arrival.sync
    const error =
      accessRefusal({ ...known.user, ...update }, this.rules.settings.allowedEmailDomains, this.rules.now) ??
      (arrival.identity && absenceRefusal(arrival.identity))
    if (error) return this.refuse('status', error, known, arrival.identity)
    this.pass('status', 'Active')
    const changes = [
      ...Object.entries(update).map(([field, value]) => `${field} becomes ${value}`),
      ...notices.map(({ code, value }) => `notice ${code} about ${value}`),
    ]
    const unchanged = arrival.outdated ? 'Older than what is known, so nothing changes' : 'The profile stays as it is'
    this.pass('sync', changes.join('; ') || unchanged)
    return arrival
  }

  private profileAfter(last: Profile): Profile {
    return nextProfile(last, this.reading, this.rules.policy.groupsClaim !== undefined)
  }

  private isOutdated(identity: KnownIdentity): boolean {
    return this.reading.assertedAt < (identity.assertedAt ?? 0)
  }

  /** Issued before the identity was linked or last asserted. Tokens tell their time in whole seconds. */
  private predates(identity: KnownIdentity): boolean {
    const linkedAt = Math.floor(identity.createdAt.getTime() / 1000) * 1000
    return this.reading.assertedAt < linkedAt || this.isOutdated(identity)
  }

  private conflict(step: Step['name'], known: KnownUser, cause: string): Outcome {
    const { error, notice } = conflictWith(known, this.reading, this.rules, cause)
    return this.refuse(step, error, known, undefined, notice)
  }

  private pass(name: Step['name'], detail: string): void {
    this.steps.push({ name, passed: true, detail })
  }

  private refuse(
    name: Step['name'],
    error: IdgateError,
    known?: KnownUser,
    identity?: KnownIdentity,
    notice?: Notice,
  ): Outcome {
    this.steps.push(failedStep(name, error))
    return { action: 'refuse', error, user: known?.user, identity, notice }
  }
}
