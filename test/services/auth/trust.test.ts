import t from 'tap'
import { startWithIssuer } from '../../support/gateway.js'
import { person, refused, sameUser, startDirectory } from './setup.js'

const UNTRUSTED = refused('EMAIL_NOT_VERIFIED')

t.test('emailTrust decides what an unmarked email is worth', async (t) => {
  const { arrive, arriveAtCampus, user } = await startDirectory(t, { campus: { emailTrust: 'verified' } })
  for (const email_verified of [false, 'false']) t.has(await arrive(person('ida', { email_verified })), UNTRUSTED)
  const ida = await arrive(person('ida'))
  t.has(await arriveAtCampus(person('ida')), UNTRUSTED)
  t.has(await arriveAtCampus(person('ida', { email_verified: 'true' })), sameUser(ida))

  const moved = person('ida', { email: 'new@a.example' })
  t.has(await arrive({ ...moved, email_verified: false }), sameUser(ida), 'the subject still holds')
  t.equal((await user('ida')).email, 'ida@a.example')
  await arrive({ ...moved, email_verified: true })
  t.equal((await user('ida')).email, 'new@a.example')
})

t.test('outside its emailDomains a provider cannot link, create or move a user', async (t) => {
  const { arriveAtCampus, user } = await startDirectory(t, {
    campus: { emailDomains: ['a.example'] },
    authorizer: { adminEmails: ['root@b.example'] },
  })
  const ida = await arriveAtCampus(person('ida'))
  for (const email of ['root@b.example', 'new@b.example']) {
    t.has(await arriveAtCampus({ sub: 'x', email, email_verified: true }), UNTRUSTED)
    t.has(await arriveAtCampus(person('ida', { email })), sameUser(ida))
  }
  t.has(await user('ida'), { email: 'ida@a.example', isAdmin: false })
})

t.test('emailOptional knows a user by subject alone', async (t) => {
  const { arrive, user } = await startDirectory(t, { provider: { emailOptional: true } })
  const [one, two] = [await arrive({ sub: '1' }), await arrive({ sub: '2' })]
  t.not(sameUser(one).userId, sameUser(two).userId)
  t.equal((await user(one.userId)).email, null)
  t.has(await arrive({ sub: '1', email: 'one@a.example' }), sameUser(one))
  t.has(await arrive({ sub: '1' }), sameUser(one))
  t.equal((await user(one.userId)).email, 'one@a.example')
  t.has(await arrive({ sub: '3', email: 'broken' }), refused('EMAIL_INVALID'))
  t.has(await arrive({}), refused('TOKEN_INVALID'))
})

t.test('allowedEmailRegistrationDomains restricts sign-up only', async (t) => {
  const { arrive, mutate } = await startDirectory(t, {
    provider: { emailOptional: true },
    authorizer: { allowedEmailRegistrationDomains: ['b.example'] },
  })
  t.has(await arrive(person('ida')), refused('DOMAIN_NOT_ALLOWED'))
  t.has(await arrive({ sub: 'no-email' }), refused('USER_NOT_REGISTERED'))
  t.has(await arrive({ sub: 'b', email: 'b@b.example' }), { status: 200 })
  await mutate('userCreate(input: {email: "ida@a.example"})')
  t.has(await arrive(person('ida')), { status: 200 })
})

t.test('only a provider with jwtPrincipalClaims links on an artificial email', async (t) => {
  const { arrive, arriveAtCampus, user } = await startDirectory(t, {
    provider: { jwtPrincipalClaims: ['email', 'preferred_username'] },
    authorizer: { principalDomain: 'a.example' },
  })
  await arrive({ sub: 'ida', preferred_username: 'ida' })
  t.has(await user('ida'), { email: 'ida@a.example', emailState: 'ARTIFICIAL' })
  t.has(await arriveAtCampus(person('ida')), refused('IDENTITY_CONFLICT'))

  const sam = await arriveAtCampus(person('sam'))
  t.has(await arrive({ sub: 'sam', preferred_username: 'sam' }), sameUser(sam))
  t.equal((await user('sam')).emailState, 'VERIFIED')
})

t.test('adminPrincipals never matches another domain, or a name', async (t) => {
  const { arrive, user } = await startDirectory(t, {
    provider: { jwtPrincipalClaimsMapping: ['username:login', 'email:mail'] },
    authorizer: { adminPrincipals: ['admin', 'root'], principalDomain: 'a.example' },
  })
  const isAdmin = async (mail, login?) => (await user((await arrive({ sub: mail, mail, login })).userId)).isAdmin
  t.equal(await isAdmin('root@a.example'), true)
  for (const mail of ['root@b.example', 'root@sub.a.example', 'admin@a.example']) t.equal(await isAdmin(mail), false)
  t.equal(await isAdmin('x@a.example', 'chosen'), false)
  t.equal((await user('chosen')).email, 'x@a.example')
})

t.test('enforcePrincipalDomain restricts sign-in, and adminPrincipals holds at each allowed domain', async (t) => {
  const allowedDomains = ['a.example', 'b.example']
  const { arrive, user } = await startDirectory(t, {
    authorizer: {
      adminPrincipals: ['root'],
      principalDomain: 'a.example',
      enforcePrincipalDomain: true,
      allowedDomains,
    },
  })
  t.has(await arrive({ sub: 'c', email: 'root@c.example' }), refused('DOMAIN_NOT_ALLOWED'))
  await arrive({ sub: 'b', email: 'root@b.example' })
  t.equal((await user('root@b.example')).isAdmin, true)
})

t.test(
  'email_verified: false also counts for an address in another claim, unless email names a different one',
  async (t) => {
    const gateway = await startWithIssuer(t, { provider: { emailClaim: 'emails' } })
    const claims = { sub: '1', emails: ['root@company.example'], email_verified: false }
    t.equal((await gateway.auth(await gateway.issuer.sign(claims))).code, 'EMAIL_NOT_VERIFIED')
    t.equal((await gateway.auth(await gateway.issuer.sign({ ...claims, email: 'home@other.example' }))).status, 200)
  },
)
