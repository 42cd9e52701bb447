import { hash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import Sqlite from 'better-sqlite3'
import { buildSchema, findBreakingChanges } from 'graphql'
import t from 'tap'
import { executableSchema } from '../src/graphql/schema.js'
import { indexSome } from '../src/services/records/search-index.js'
import { openDatabase } from '../src/storage/database.js'
import { CALLBACK, postForm, register } from './support/applications.js'
import { browse } from './support/browse.js'
import { postgresQuery } from './support/database.js'
import { codeOf, enrol } from './support/factors.js'
import { startGateway } from './support/gateway.js'
import { exportText, findings, importText } from './support/import.js'
import { addPasskey, usePasskey } from './support/passkeys.js'
import { logIn, PASSWORD } from './support/passwords.js'
import { must, run } from './support/people.js'
import { exchange } from './support/populate.js'
import { scimClient } from './support/scim.js'
import { FIXTURES, restore, rowsOf } from './support/stores.js'

const isOnPostgresql = Boolean(process.env.TEST_DATABASE_URL)
const bearer = (token) => ({ authorization: `Bearer ${token}` })
const recordsOf = (text) =>
  text
    .trim()
    .split('\n')
    .slice(1, -1)
    .map((line) => JSON.parse(line))

/** The old rows for which no new one has the same values. A new one may have more. */
const lostOf = (before, after = []) =>
  before.filter((old) => !after.some((row) => Object.entries(old).every(([key, value]) => row[key] === value)))

async function namesFound(gateway, search) {
  const { result } = await gateway.admin(`{ users(filter: {search: "${search}"}) { nodes { name } } }`)
  return result.nodes.map(({ name }) => name)
}

/** Every value that was stored is still there, and the credentials and keys work. */
async function assertWhole(t, gateway, { read, child, sessions, invitation, jwt, revokedJwt, factors, scimSecret }) {
  const now = recordsOf(await exportText(gateway, { secrets: true }))
  t.same(lostOf(recordsOf(String(read('export.jsonl'))), now), [])
  t.equal((await logIn(gateway, 'ida')).code, undefined)
  t.same(await namesFound(gateway, 'berg'), ['ida'], 'its users are found by any word')
  const atFiles = async (token) => (await gateway.auth(token, '?service=files&scope=read&group=staff')).status
  t.equal(await atFiles(await exchange(gateway, child)), 200)

  // The oldest fixtures did not keep these secrets.
  if (!sessions) return
  for (const [name, secret] of Object.entries(sessions))
    t.equal((await browse(gateway, secret).get('/auth')).headers['x-auth-request-user'], name, 'a session')
  t.same([await atFiles(jwt), await atFiles(revokedJwt)], [200, 401])
  t.same(await namesFound(gateway, 'astrom'), ['mia'])
  const invited = await run(gateway, undefined, `passwordReset(secret: "${invitation}", newPassword: "${PASSWORD}")`)
  t.equal(invited.code, undefined, 'an invitation')

  if (!factors) return
  let { session } = factors
  for (const code of [codeOf(gateway, factors.key, 1), factors.recoveryCode]) {
    const verified = await run(gateway, session, `secondFactorVerify(code: "${code}")`, 'secret')
    t.equal(verified.code, undefined, 'a second factor')
    session = verified.result.secret ?? session
  }
  const pushed = await gateway.app.inject({ url: '/scim/v2/Users', headers: bearer(scimSecret) })
  t.equal(pushed.json().totalResults, 2)
}

/** What the migrations work out from the rows that they find. */
function assertBackfills(t, before, after, { sessions }) {
  const idOf = (name) => after.User.find((user) => user.name === name).id
  if (!('makerId' in before.Link[0])) {
    t.same([...new Set(after.Link.map(({ makerId }) => makerId))], [idOf('admin')], 'an invitation names its maker')
  }
  if (!before.UserWord?.some((row) => 'isPublic' in row)) {
    t.same(after.UnindexedUser.map(({ userId }) => userId).sort(), before.User.map(({ id }) => id).sort())
  }
  if (!before.Recheck) {
    const marks = [...after.User.map((user) => user.deactivatedAt), ...after.Identity.map((row) => row.absentSince)]
    t.same(marks.filter(Boolean), [], 'nobody is a leaver')
  }
  if (!before.Factor) {
    const shown = after.Identity.filter(({ factorShownAt }) => factorShownAt)
    t.same(shown.map(({ userId }) => userId).sort(), sessions ? [idOf('mia'), idOf('rui')].sort() : [])
    for (const { factorShownAt, lastUsedAt, createdAt } of shown) t.equal(factorShownAt, lastUsedAt ?? createdAt)
  }
}

/** The users of an old store can use all that came after it. */
async function assertNewFeatures(t, gateway, { sessions, token }) {
  const stepUp = async (secret) => (await gateway.auth(secret, '?second_factor=true')).status
  t.same([await stepUp(sessions.mia), await stepUp(sessions.rui), await stepUp(sessions.noa)], [200, 200, 401])

  const { clientId: client_id, secret: client_secret } = await register(gateway)
  const asked = { client_id, redirect_uri: CALLBACK, response_type: 'code', scope: 'openid email' }
  const { location } = await browse(gateway, sessions.ida).get(`/oauth/authorize?${new URLSearchParams(asked)}`)
  const code = new URL(location).searchParams.get('code')
  const grant = { grant_type: 'authorization_code', code, redirect_uri: CALLBACK, client_id, client_secret }
  const { access_token } = await postForm(gateway, '/token', grant)
  t.equal((await postForm(gateway, '/oauth/userinfo', { access_token })).email, 'ida@company.example')

  const { recoveryCodes } = await enrol(gateway, sessions.ida)
  t.equal((await logIn(gateway, 'ida')).code, 'SECOND_FACTOR_REQUIRED')
  const { secret } = await logIn(gateway, 'ida', PASSWORD, { code: recoveryCodes[0] })
  t.equal((await usePasskey(gateway, (await addPasskey(gateway, secret)).key)).user.name, 'ida')
  t.equal((await gateway.auth(token)).status, 200)

  const ofNoa = await gateway.tokenFor('noa')
  await (await scimClient(gateway, 'corp')).user('noa', { externalId: 'sub-noa', active: false })
  t.equal((await gateway.auth(ofNoa)).code, 'USER_DEACTIVATED', 'SCIM locks an old user out')

  await must(gateway, 'userUpdate(user: "sam", input: {displayName: "Sam Lindqvist"})')
  t.same(await namesFound(gateway, 'lindq'), ['sam'])
}

for (const fixture of FIXTURES) {
  const { name, read, madeAt, secret, config, migrations } = fixture
  const options = { extraEnv: { IDGATE_SECRET: secret }, world: { now: () => madeAt } }

  if (fixture.isPostgresql === isOnPostgresql) {
    t.test(`the database of ${name} opens whole`, async (t) => {
      const env = await restore(t, fixture)
      const before = await rowsOf(env)
      await (await openDatabase({ dataDir: env.IDGATE_DATA_DIR, databaseUrl: env.DATABASE_URL })).close()
      const after = await rowsOf(env)
      t.same(
        Object.entries(before).flatMap(([table, rows]) => lostOf(rows, after[table]).map((row) => [table, row])),
        [],
        'the migrations keep every value of every row',
      )
      assertBackfills(t, before, after, fixture)

      const gateway = await startGateway(t, config, { ...options, env })
      t.equal(await gateway.db.outbox.count(), 1)
      await assertWhole(t, gateway, fixture)
      if (fixture.renewal) t.equal((await postForm(gateway, '/token', fixture.renewal)).status, 200)
      else if (fixture.sessions) await assertNewFeatures(t, gateway, fixture)
    })
  }

  // Where a fixture has both databases, each one's export goes into the other.
  if (fixture.isPostgresql !== isOnPostgresql || !(fixture.isPostgresql || fixture.has('postgresql'))) {
    t.test(`the export of ${name} imports whole`, async (t) => {
      const gateway = await startGateway(t, config, options)
      t.same(findings((await importText(gateway, read('export.jsonl'))).problems), [])
      await assertWhole(t, gateway, fixture)
    })
  }

  if (!fixture.has('schema.graphql')) continue
  t.test(`the API and the migrations of ${name} still hold`, async (t) => {
    t.same(findBreakingChanges(buildSchema(String(read('schema.graphql'))), executableSchema()), [])
    for (const [file, sum] of Object.entries(migrations)) {
      t.equal(hash('sha256', readFileSync(new URL(`../prisma/migrations/${file}`, import.meta.url))), sum, file)
    }
  })
}

t.test('a search index of format 4 is made anew', async (t) => {
  const fixture = FIXTURES.find(
    ({ name, isPostgresql }) => name.startsWith('format-4') && isPostgresql === isOnPostgresql,
  )
  const env = await restore(t, fixture)
  const indexed = `INSERT INTO "UserWord" SELECT id, name, 0, 0, name FROM "User"; DELETE FROM "UnindexedUser"`
  if (isOnPostgresql) await postgresQuery(env.DATABASE_URL, indexed)
  else new Sqlite(`${env.IDGATE_DATA_DIR}/idgate.db`).exec(indexed).close()
  const options = { env, extraEnv: { IDGATE_SECRET: fixture.secret }, world: { now: () => fixture.madeAt } }
  const gateway = await startGateway(t, fixture.config, options)
  t.same(await namesFound(gateway, 'berg'), ['ida'], 'before the job has run')
  await indexSome(gateway.core)
  t.same([await gateway.db.unindexedUser.count(), await namesFound(gateway, 'berg')], [0, ['ida']])
})

t.test('the newest fixture has rows in every table that holds data of users', async (t) => {
  const newest = FIXTURES.findLast((each) => each.name.startsWith('format-') && each.isPostgresql === isOnPostgresql)
  const rows = await rowsOf(await restore(t, newest))
  const schema = readFileSync(new URL('../prisma/schema.prisma', import.meta.url), 'utf8')
  // idgate makes these anew by itself.
  const derived = ['UserWord', 'UnindexedUser', 'Recheck']
  const tables = [...schema.matchAll(/^model (\w+)/gm)].map(([, table]) => table)
  t.same(
    tables.filter((table) => !derived.includes(table) && !rows[table]?.length),
    [],
  )
})
