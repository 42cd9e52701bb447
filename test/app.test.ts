import t from 'tap'
import { startWithIssuer } from './support/gateway.js'

t.test("a provider's token becomes one user, on /auth and on viewer", async (t) => {
  const gateway = await startWithIssuer(t, { provider: { groupsClaim: 'groups' } })
  const token = await gateway.signIn('ida', { name: 'Ida Berg', groups: ['staff'] })
  const { status, headers, userId } = await gateway.auth(token)
  t.equal(status, 200)
  t.match(headers, { 'x-auth-request-user': 'ida', 'x-auth-request-groups': 'everyone,staff' })
  const { result } = await gateway.gql(token, '{ viewer { id displayName isAdmin identities { provider subject } } }')
  t.same(result, {
    id: userId,
    displayName: 'Ida Berg',
    isAdmin: false,
    identities: [{ provider: 'default', subject: 'sub-ida' }],
  })
  await gateway.admin('mutation { userFreeze(user: "ida", reason: "left") { user { status } } }')
  t.match(await gateway.auth(token), { status: 401, code: 'USER_FROZEN' })
})
