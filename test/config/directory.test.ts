import t from 'tap'
import { fromObject, refusal } from './fixture.js'

const load = (authorizerConfiguration: object) => fromObject({ authorizerConfiguration })
const legacy = { adminPrincipals: ['Admin', 'Ida'], principalDomain: 'a.example' }

t.test('adminPrincipals stand only for domains that may sign in', async (t) => {
  const admins = (keys: object) => {
    const { settings, adminAliases } = load({ ...legacy, ...keys }).directory
    return [settings.adminEmails ?? [], adminAliases]
  }
  t.same(admins({}), [['ida@a.example'], []])
  t.same(admins({ allowedEmailDomains: ['a.example', 'b.example'] }), [['ida@a.example'], ['ida@b.example']])
  t.same(admins({ allowedEmailDomains: ['b.example'] }), [[], ['ida@b.example']])
  t.same(admins({ principalDomain: null }), [[], []])
  t.match(
    refusal(() => admins({ adminPrincipals: ['ida@c.example'] })),
    /put addresses in adminEmails/,
  )
})

t.test('principalDomain restricts sign-in only when enforced', async (t) => {
  const allowed = (keys: object) => load({ ...legacy, ...keys }).directory.settings.allowedEmailDomains
  t.equal(allowed({}), undefined)
  t.same(allowed({ enforcePrincipalDomain: true }), ['a.example'])
  t.same(allowed({ enforcePrincipalDomain: true, allowedDomains: ['b.example'] }), ['b.example'])
  t.match(
    refusal(() => load({ enforcePrincipalDomain: true })),
    /no domain to enforce/,
  )
})

t.test('an admin who cannot sign in is named', async (t) => {
  const { warnings } = load({ adminEmails: ['ida@a.example'], allowedEmailDomains: ['b.example'] })
  t.match(warnings, [/ida@a.example cannot sign in/])
})

t.test("the anonymous user cannot take the admin's name", async (t) => {
  t.match(
    refusal(() => load({ adminName: 'Root', anonymousName: 'root' })),
    /anonymousName: is the built-in admin/,
  )
})
