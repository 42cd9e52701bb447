import t from 'tap'
import { searchUsers } from '../../../../src/services/directory/users/search.js'
import { indexSome, indexUsers } from '../../../../src/services/records/search-index.js'
import { MemberLists } from '../../../../src/storage/member-lists.js'
import { matchCondition } from '../../../../src/storage/user-match.js'
import { CLI, startWithIssuer } from '../../../support/gateway.js'
import { importText } from '../../../support/import.js'
import { must, people } from '../../../support/people.js'

const gateway = await startWithIssuer(t)
const { core, db, adminToken } = gateway
const [sam] = await people(gateway, 'sam')
await importText(
  gateway,
  `email,name,displayName,groups
hidden.one@company.example,ida,Ida Berg,staff
b@company.example,bjorn,Bjørn Åberg-Strauß,staff
c@bücher.example,jose.nunez,José O’Neill,
d@company.example,taro,山田太郎,`,
)
await must(gateway, 'identityLink(user: "ida", input: {provider: "default", subject: "Auth0|77abc"})')

async function find(search, token = adminToken) {
  const query = 'query ($s: String) { users(filter: {search: $s}) { totalCount nodes { name } } }'
  const { result } = await gateway.gql(token, query, { s: search })
  const names = result.nodes.map(({ name }) => name)
  return result.totalCount === names.length ? names : result.totalCount
}

for (const state of ['queued', 'indexed']) {
  t.test(`the start of any word finds a user who is ${state}`, async (t) => {
    if (state === 'indexed') await indexSome(core)
    t.equal((await db.unindexedUser.count()) === 0, state === 'indexed')
    for (const [search, expected, isPrivate] of [
      ['berg', ['ida']],
      [' BERG,  id ', ['ida']],
      ['berg bj', []],
      ['erg', []],
      ['aberg', ['bjorn']],
      ['STRAUSS bjorn', ['bjorn']],
      ['Jose\u0301', ['jose.nunez']],
      ["o'nei", ['jose.nunez']],
      ['nuñ', ['jose.nunez']],
      ['太郎', ['taro']],
      ['\u0301', []],
      ['hidden', ['ida'], true],
      ['one@company.example ida', ['ida'], true],
      ['c@bücher.example', ['jose.nunez'], true],
      ['Auth0|77', ['ida'], true],
    ]) {
      t.same([await find(search), await find(search, sam.token)], [expected, isPrivate ? [] : expected], search)
    }
  })
}

t.test('the index follows renames, edits, merges and deletions', async (t) => {
  for (const [mutation, gone, search, found] of [
    ['userUpdate(user: "ida", input: {displayName: "Ida Lund"})', 'berg', 'lund', ['ida']],
    ['userUpdate(user: "ida", input: {email: "fresh@company.example"})', 'hidden', 'fresh', ['ida']],
    ['userRename(user: "jose.nunez", name: "pepe")', 'nunez', 'pep', ['pepe']],
    ['userMerge(from: "taro", into: "pepe")', '山', 'pep', ['pepe']],
    ['userDelete(user: "pepe")', 'neill', 'pep', []],
  ]) {
    await must(gateway, mutation)
    t.same([await find(gone), await find(search)], [[], found], mutation)
    await indexSome(core)
    t.same([await find(gone), await find(search)], [[], found], `${mutation}, indexed`)
  }
})

t.test('while the index is far behind, words are found in the users themselves', async (t) => {
  for (const [unfolded, withEmail, count] of [
    [['lund', 'ida'], false, 1],
    [['fresh'], true, 1],
    [['fresh'], false, 0],
    [['%'], true, 0],
  ]) {
    const match = { ids: [], withEmail, unfolded }
    const [inSql] = await new MemberLists(core.database, ['all'], new Date(), match).counts()
    t.same([await db.user.count({ where: matchCondition(match) }), inSql], [count, count], unfolded.join())
  }
})

t.test('a word that thousands have is paged and counted right', async (t) => {
  const rows = Array.from(
    { length: 3100 },
    (_, i) => `mail${i}@company.example,many${i},Many Mänder,crowd,default,key-${i}`,
  )
  const report = await importText(gateway, ['email,name,displayName,groups,provider,subject', ...rows].join('\n'))
  t.equal(report.problemCount, 0)
  await indexUsers(core)
  t.ok((await db.unindexedUser.count()) < 3100, 'the job works through the queue')
  while (await indexSome(core));
  await must(gateway, 'userCreate(input: {email: "manfred@company.example"})')
  t.same(await Promise.all(['man', 'mand many', 'mail', 'key-'].map((each) => find(each))), [3101, 3100, 3100, 3100])
  t.same([await find('man', sam.token), await find('mail', sam.token)], [3101, []])
  for (const [search, totalCount, name] of [
    ['mand', 3100, 'many0'],
    ['key-', 3100, 'many0'],
    ['many309', 11, 'many309'],
  ]) {
    const page = '{ totalCount nodes { name } }'
    const { data } = await gateway.admin(`{ group(ref: "crowd") { members(first: 1, search: "${search}") ${page} }
      users(first: 1, filter: {group: "crowd", search: "${search}"}) ${page} }`)
    t.same([data.group.members, data.users], Array(2).fill({ totalCount, nodes: [{ name }] }), search)
  }

  await must(gateway, 'userUpdate(user: "many0", input: {displayName: "Other"})')
  const page = '{ totalCount nodes { name } }'
  for (const state of ['queued', 'indexed']) {
    const { data } = await gateway.admin(`{ group(ref: "crowd") { members(first: 1, search: "mand many") ${page} }
      two: users(first: 1, filter: {search: "mand many"}) ${page} one: users(first: 1, filter: {search: "mand"}) ${page} }`)
    const expected = { totalCount: 3099, nodes: [{ name: 'many1' }] }
    t.same([data.group.members, data.two, data.one], Array(3).fill(expected), `not by an old word, when ${state}`)
    await indexSome(core)
  }
})

t.test('a user who is indexed during a search is counted once', async (t) => {
  await must(gateway, 'userUpdate(user: "many0", input: {displayName: "Many Mänder"})')
  const { count } = await searchUsers(core, CLI, 'mand')
  t.equal(await count(), 3100)
  await indexSome(core)
  t.equal(await count(), 3100)
})

t.test(
  'a writer with another search_path queues its users too',
  { skip: core.database.dialect !== 'postgresql' },
  async (t) => {
    while (await indexSome(core));
    const path = await core.feed.write(async (tx) => {
      const [{ schema }] = await tx.$queryRawUnsafe('SELECT current_schema()::text AS schema')
      await tx.$executeRawUnsafe("SET LOCAL search_path = 'pg_catalog'")
      await tx.$executeRawUnsafe(`UPDATE "${schema}"."User" SET "displayName" = 'Sam Quist' WHERE name = 'sam'`)
      const [{ after }] = await tx.$queryRawUnsafe("SELECT current_setting('search_path') AS after")
      await tx.$executeRawUnsafe(`SET LOCAL search_path = "${schema}"`)
      return after
    })
    t.equal(path, 'pg_catalog')
    t.same(await find('quist'), ['sam'])
  },
)

t.test('pages of a search follow the names, whichever word matched and whoever is still queued', async (t) => {
  const rows = (names) => ['email,name,displayName', ...names.map((name) => `${name}@q.example,${name},Kim Quorn`)]
  await importText(gateway, rows(['zoe', 'abe', 'quora', 'max', 'eva']).join('\n'))
  await indexSome(core)
  await importText(gateway, rows(['bo', 'yan']).join('\n'))
  const query = `query ($after: String, $reverse: Boolean) { users(first: 2, after: $after, reverse: $reverse,
    filter: {search: "quo"}) { totalCount nodes { name } pageInfo { endCursor hasNextPage } } }`
  const all = ['abe', 'bo', 'eva', 'max', 'quora', 'yan', 'zoe']
  for (const reverse of [false, true]) {
    const names = []
    let page
    do {
      page = (await gateway.gql(adminToken, query, { after: page?.pageInfo.endCursor, reverse })).result
      names.push(...page.nodes.map(({ name }) => name))
    } while (page.pageInfo.hasNextPage)
    t.same([names, page.totalCount], [reverse ? all.toReversed() : all, all.length])
  }
})
