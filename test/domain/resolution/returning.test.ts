import fc from 'fast-check'
import t from 'tap'
import { decide } from '../../../src/domain/resolution/decide.js'
import { holderAlone, isReturning } from '../../../src/domain/resolution/returning.js'
import { changesAnything } from '../../../src/domain/resolution/sync.js'
import { DEFAULT_SETTINGS } from '../../../src/domain/settings.js'
import { provider } from '../../providers/setup.js'

const EMAIL = 'ida@a.example'
const { constant, constantFrom, record, subarray } = fc
/** Mostly the first, or too few cases would be of someone who returns. */
const mostly = (usual, ...others) => constantFrom(...Array(4 * others.length).fill(usual), ...others)

const sub = { claim: 'sub', value: 's1' }
const byEmail = { claim: 'email', value: EMAIL }
const profiles = record({
  email: mostly(EMAIL, 'new@a.example'),
  emailTrusted: mostly(true, false),
  emailArtificial: constant(false),
  username: mostly('ida', 'kim'),
})
const users = (id, email) =>
  record({
    id: constant(id),
    name: constant(id),
    email,
    emailState: mostly('verified', 'unproven', 'artificial'),
    picture: constant(null),
    kind: mostly('person', 'bot'),
    status: mostly('active', 'frozen'),
    syncIdentityId: constantFrom(null, 'own', 'second'),
    deactivatedAt: mostly(null, new Date(0)),
  })
const identities = (id, at, subjects) =>
  record({
    id: constant(id),
    provider: at,
    subjects,
    profile: profiles,
    assertedAt: mostly(1, undefined, 9),
    createdAt: constant(new Date(0)),
    absentByRecheck: mostly(null, 'gone'),
  })

const cases = record({
  subjects: constantFrom([sub], [byEmail], [byEmail, sub], [sub, byEmail]),
  profile: profiles,
  channel: constantFrom('bearer', 'signIn'),
  user: users('ida', mostly(EMAIL, 'old@a.example', null)),
  notices: subarray(['SYNC_PAUSED', 'EMAIL_TAKEN', 'NAME_GENERATED']),
  // Its subjects here are those that it has beside the reading's.
  own: identities(
    'own',
    constant('default'),
    subarray([
      { claim: 'oid', value: 'o1' },
      { claim: 'email', value: 'old@a.example' },
    ]),
  ),
  second: fc.array(identities('second', constantFrom('default', 'campus'), constant([{ claim: 'sub', value: 's2' }])), {
    maxLength: 1,
  }),
  others: fc.array(users('kim', constantFrom(EMAIL, 'new@a.example')), { maxLength: 1 }),
  nameHolder: constantFrom(undefined, 'ida', 'kim'),
  syncSources: subarray(['default', 'campus']),
})

t.test('whoever returns by one identity alone is matched, with nothing to change, by all the facts', async (t) => {
  const seen = { returning: 0, other: 0 }
  function holds({ subjects, profile, channel, user, own, second, others, nameHolder, syncSources, ...rest }) {
    const asserted = subjects.map((each) => ({ ...each, alias: false }))
    const reading = { subjects: asserted, profile, channel, assertedAt: 5, withheldUnder: [], warnings: [] }
    const rules = {
      policy: provider('https://idp.example', { syncSource: syncSources.includes('default') }),
      settings: DEFAULT_SETTINGS,
      adminEmails: new Set(),
      configured: ['default', 'campus'],
      syncSources,
      now: 10,
    }
    const notices = rest.notices.map((code) => ({ code, provider: 'default', value: 'ida' }))
    const alone = holderAlone({ user, identities: [{ ...own, subjects }], notices })
    const returns = isReturning(decide(reading, alone, rules).outcome)
    seen[returns ? 'returning' : 'other']++
    if (!returns) return true
    const whole = { user, identities: [...second, { ...own, subjects: [...own.subjects, ...subjects] }], notices }
    const known = [...others.map((each) => ({ user: each, identities: [], notices: [] })), whole]
    const { outcome } = decide(reading, { users: known, nameHolder }, rules)
    return (
      outcome.identity?.id === 'own' && outcome.action === 'match' && !outcome.outdated && !changesAnything(outcome)
    )
  }
  t.doesNotThrow(() => fc.assert(fc.property(cases, holds), { seed: 1, numRuns: 5000 }))
  t.ok(seen.returning > 200 && seen.other > 200, `both kinds of case came up: ${JSON.stringify(seen)}`)
})
