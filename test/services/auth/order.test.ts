import t from 'tap'
import { startGateway, startWithIssuer } from '../../support/gateway.js'
import { groupsOf, person, refused, sameUser, secondsAgo, startDirectory } from './setup.js'

const gateway = await startDirectory(t, {
  provider: { groupsClaim: 'groups', onSubjectChange: 'relink' },
  campus: { groupsClaim: 'groups', groupPrefix: 'campus:' },
})
const { arrive, arriveAtCampus, user, issuer } = gateway
const aged = (name, age, claims = {}) => person(name, { iat: secondsAgo(age), ...claims })

t.test('memberships follow each identity on its own', async (t) => {
  const groups = ['b', 'a', 'everyone', 'ad\u0000min', 'ad\nmin']
  t.equal(groupsOf(await arrive(person('ida', { groups }))), 'a,b,everyone')
  t.equal(groupsOf(await arriveAtCampus(person('ida', { groups: ['a'] }))), 'a,b,campus:a,everyone')
  t.equal(groupsOf(await arrive(person('ida', { groups: ['B'] }))), 'b,campus:a,everyone')
  t.equal(groupsOf(await arrive(person('ida'))), 'campus:a,everyone')
})

t.test('a claim never joins a local group', async (t) => {
  const data = { id: 'ops', gid: 1, name: 'ops', key: 'ops', kind: 'local', createdAt: new Date() }
  await gateway.core.feed.write((db) => db.group.create({ data }))
  t.equal(groupsOf(await arrive(person('sam', { groups: ['Ops'] }))), 'everyone')
  t.same((await user('sam')).notices, [{ code: 'GROUP_NAME_TAKEN' }])
})

t.test('an older token brings back neither groups nor email', async (t) => {
  const old = await issuer.sign(aged('eva', 30, { groups: ['staff'] }))
  t.equal(groupsOf(await gateway.auth(old)), 'everyone,staff')
  await arrive(aged('eva', 20, { email: 'new@a.example' }))
  const now = { 'x-auth-request-groups': 'everyone', 'x-auth-request-email': 'new@a.example' }
  t.has((await gateway.auth(old)).headers, now)
  t.has(await gateway.auth(old, '?group=staff'), { status: 403 })
  t.equal(groupsOf(await arrive(aged('eva', 10, { groups: ['staff'] }))), 'everyone,staff', 'a newer one does')
})

t.test('a token that changed nothing still outdates those before it', async (t) => {
  for (const age of [50, 40, 20]) await arrive(aged('liv', age))
  const withheld = aged('liv', 30, { groups: ['staff'] })
  t.equal(groupsOf(await arrive(withheld)), 'everyone')
  await gateway.core.usage.flush()
  const replica = await startGateway(t, gateway.document, { env: gateway.env })
  t.equal(groupsOf(await replica.auth(await issuer.sign(withheld))), 'everyone')
  t.equal(groupsOf(await arrive(aged('liv', 10, { groups: ['staff'] }))), 'everyone,staff')
})

t.test("onSubjectChange: relink replaces the subject, and the old one's token cannot return", async (t) => {
  const old = aged('kim', 30, { groups: ['staff'] })
  const kim = await arrive(old)
  t.has(await arrive(person('kim', { sub: 'new', email_verified: false })), refused('EMAIL_NOT_VERIFIED'))
  const relinked = await arrive(person('kim', { sub: 'new' }))
  t.has(relinked, sameUser(kim))
  t.equal(groupsOf(relinked), 'everyone')
  t.has(await arrive(old), refused('IDENTITY_CONFLICT'))
})

t.test("an older token does not undo an admin's relink", async (t) => {
  const old = aged('ann', 30)
  const ann = await arrive(old)
  await gateway.link('ann', { provider: 'default', subject: 'right' }, 'Relink')
  t.has(await arrive(old), refused('IDENTITY_CONFLICT'))
  t.has(await arrive(person('ann', { sub: 'right' })), sameUser(ann))
})

t.test('memberships end at the next sign-in once groupsClaim is removed', async (t) => {
  t.equal(groupsOf(await arrive(person('bo', { groups: ['staff'] }))), 'everyone,staff')
  const restarted = await startGateway(t, { authenticationConfiguration: issuer.config }, { env: gateway.env })
  t.equal(groupsOf(await restarted.auth(await issuer.sign(person('bo', { groups: ['staff'] })))), 'everyone')
})

t.test("an issuer's clock that runs ahead lets no old token undo a newer one, or a relink", async (t) => {
  const gateway = await startWithIssuer(t, { provider: { groupsClaim: 'groups', onSubjectChange: 'relink' } })
  const ahead = (seconds, groups) => gateway.signIn('ida', { iat: Math.floor(Date.now() / 1000) + seconds, groups })
  const old = await ahead(30, ['ops'])
  await gateway.auth(old)
  await gateway.auth(await ahead(40, []))
  t.equal((await gateway.auth(old, '?group=ops')).status, 403)
  await gateway.admin(
    'mutation { identityRelink(user: "ida", input: {provider: "default", subject: "new"}) { user { id } } }',
  )
  t.equal((await gateway.auth(old)).code, 'IDENTITY_CONFLICT')
})
