import t from 'tap'
import { authenticate, cachedCaller } from '../../../src/services/auth/authenticate.js'
import { startWithIssuer } from '../../support/gateway.js'
import { must } from '../../support/people.js'
import { sessionFor } from '../../support/sessions.js'

const gateway = await startWithIssuer(t, { provider: { groupsClaim: 'groups' } })
const { core } = gateway
const tokens = {
  ida: await gateway.signIn('ida', { groups: ['staff'] }),
  sam: await gateway.signIn('sam'),
  guest: await gateway.signIn('guest', { email: 'guest@partner.example' }),
  session: await sessionFor(gateway, 'lee'),
}
const status = async (name, query) => (await gateway.auth(tokens[name], query)).status
const set = (input) => `settingsUpdate(input: {${input}})`

/** The names of the credentials that a mutation takes out of the cache. */
async function endedBy(mutation) {
  // Twice, since a first sign-in is a write.
  for (const name of [...Object.keys(tokens), ...Object.keys(tokens)]) await status(name)
  await must(gateway, mutation)
  await core.feed.sync()
  return Object.keys(tokens).filter((name) => !cachedCaller(core, tokens[name]))
}

t.test('a setting that no proof reads ends nothing', async (t) => {
  t.same(await endedBy(set('passwordMinLength: 20')), [])
})

t.test("a group's scopes end only its members, who then have them", async (t) => {
  t.same(await endedBy(set('groupScopes: [{group: "Staff", scopes: ["read"]}]')), ['ida'])
  t.equal(await status('ida', '?scope=read'), 200)
  t.same(await endedBy(set('groupScopes: [{group: "everyone", scopes: ["write"]}]')), Object.keys(tokens))
  t.same([await status('ida', '?scope=read'), await status('sam', '?scope=write')], [403, 200])
})

t.test("the sessions' limits end only sessions", async (t) => {
  t.same(await endedBy(set('sessionIdleMinutes: 30')), ['session'])
})

t.test('adminEmails ends only those who gain or lose the right', async (t) => {
  t.same(await endedBy(set('adminEmails: ["sam@company.example"]')), ['sam'])
  t.equal(await status('sam', '?scope=admin'), 200)
  t.same(await endedBy(set('adminEmails: []')), ['sam'])
  t.equal(await status('sam', '?scope=admin'), 403)
})

t.test('allowedEmailDomains ends only those whom it shuts out', async (t) => {
  const allow = (...domains) => set(`allowedEmailDomains: ${JSON.stringify(domains)}`)
  t.same(await endedBy(allow('company.example', 'partner.example')), [])
  t.same(await endedBy(allow('company.example')), ['guest'])
  await must(gateway, allow())
  t.same(await endedBy(allow('company.example')), ['guest'])
  t.equal((await gateway.auth(tokens.guest)).code, 'DOMAIN_NOT_ALLOWED')
  await must(gateway, allow())
})

t.test("an identity whose domain is shut out ends, though its user's own is allowed", async (t) => {
  const claims = { email: 'kim@partner.example' }
  const [jwt, session] = [await gateway.signIn('kim', claims), await sessionFor(gateway, 'kim', claims)]
  await core.database.write((db) =>
    db.user.update({ where: claims, data: { email: 'kim@company.example', syncIdentityId: null } }),
  )
  for (const token of [jwt, session, jwt]) t.equal((await gateway.auth(token)).status, 200)
  await must(gateway, set('allowedEmailDomains: ["company.example"]'))
  for (const token of [jwt, session]) t.equal((await gateway.auth(token)).code, 'DOMAIN_NOT_ALLOWED')
  await must(gateway, set('allowedEmailDomains: []'))
})

t.test('a change of a large group ends only its members, at any depth', async (t) => {
  await must(gateway, 'groupCreate(input: {name: "large"})')
  await must(gateway, 'groupAddMembers(group: "large", groups: ["staff"])')
  const { id: groupId } = await gateway.db.group.findFirst({ where: { key: 'large' } })
  const sam = await gateway.db.user.findFirst({ where: { name: 'sam' } })
  const users = Array.from({ length: 600 }, (_, i) => ({
    ...sam,
    id: `u${i}`,
    name: `u${i}`,
    email: null,
    syncIdentityId: null,
    ...(sam.uid && { uid: 900_000 + i }),
  }))
  await core.database.write((db) => db.user.createMany({ data: users }))
  await core.database.write((db) =>
    db.membership.createMany({ data: users.map(({ id }) => ({ groupId, userId: id, source: '' })) }),
  )
  t.same(await endedBy('groupRename(group: "large", name: "huge")'), ['ida'])
  t.equal(await status('ida', '?group=huge'), 200)
  t.same(await endedBy('groupDelete(group: "huge")'), ['ida'])
  t.equal(await status('ida', '?group=huge'), 403)
})

t.test("a rate, and a group's grant, hold at once and end no credential", async (t) => {
  t.equal(await status('ida', '?service=files'), 200)
  t.same(await endedBy(set('quotaDefaults: [{name: "rate:files", amount: 0}]')), [])
  t.equal(await status('ida', '?service=files'), 429)
  t.same(await endedBy('quotaGrantCreate(group: "staff", input: {quota: "rate:files", amount: 50})'), [])
  t.equal(await status('ida', '?service=files'), 200)
})

t.test("all of a user's credentials hold one account", async (t) => {
  const [first, second] = [await gateway.tokenFor('sam'), await gateway.tokenFor('sam')]
  const callers = [
    await authenticate(core, first),
    await authenticate(core, second),
    await authenticate(core, tokens.sam),
  ]
  t.equal(new Set(callers.map(({ account }) => account)).size, 1)
})

t.test('refused tokens take no room from good ones', async (t) => {
  await status('sam')
  const { bytes } = core.caches.pool
  const answers = await Promise.all(Array.from({ length: 50 }, (_, i) => gateway.auth(`idg_unknown${i}`)))
  t.same([...new Set(answers.map(({ code }) => code)), core.caches.pool.bytes], ['TOKEN_INVALID', bytes])
})

t.test("a frozen user's JWT is checked once, counts each time, and passes as soon as they are unfrozen", async (t) => {
  await must(gateway, 'userFreeze(user: "sam")')
  const checks = t.capture(core.verifier, 'verify', core.verifier.verify)
  for (let i = 0; i < 3; i++) t.equal((await gateway.auth(tokens.sam)).code, 'USER_FROZEN')
  t.equal(checks().length, 1)
  t.equal(core.signIns.take(Infinity).find(({ code }) => code === 'USER_FROZEN').count, 3)
  await must(gateway, 'userUnfreeze(user: "sam")')
  t.equal(await status('sam'), 200)
})

t.test('IDGATE_CACHE_MB sizes the pool', async (t) => {
  const small = await startWithIssuer(t, {}, { extraEnv: { IDGATE_CACHE_MB: '2' } })
  t.equal(small.core.caches.pool.maxBytes, 2 * 1024 * 1024)
})

t.test('deleting an asserted group takes one tag, and its next assertion makes it again', async (t) => {
  const token = await gateway.signIn('una', { groups: ['passing'] })
  for (let turn = 0; turn < 2; turn++) await gateway.auth(token)
  const { id } = await gateway.db.group.findFirst({ where: { key: 'passing' } })
  await must(gateway, 'groupDelete(group: "passing")')
  const { revision } = await gateway.db.change.findFirst({ where: { tag: id }, orderBy: { revision: 'desc' } })
  t.equal(await gateway.db.change.count({ where: { revision } }), 1)
  t.equal((await gateway.auth(token, '?group=passing')).status, 200)
  t.not((await gateway.db.group.findFirst({ where: { key: 'passing' } })).id, id)
})
