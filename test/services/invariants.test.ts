import fc from 'fast-check'
import t from 'tap'
import { startGateway } from '../support/gateway.js'
import { run } from '../support/people.js'

const USERS = ['ann', 'bob', 'cay', 'dee', 'eve', 'fay', 'gus', 'hal']
const GROUPS = ['red', 'green', 'blue', 'grey']
const [user, group] = [fc.constantFrom(...USERS), fc.constantFrom(...GROUPS)]

/** The directory as plain maps. An operation gives its mutation, and whether it should succeed, and then takes effect. */
class Model {
  users = new Map() // By name: { email, groups, subjects, admin, frozen }
  refs = new Map() // Every name ever used, to its user.
  aliases = new Set()
  groups = new Map() // By name: the set of member groups.

  find = (name) =>
    this.users.get(name) ??
    (this.aliases.has(name) && [...this.users.values()].find((each) => each === this.refs.get(name)))
  nameOf = (found) => [...this.users].find(([, each]) => each === found)[0]
  contains = (outer, inner) =>
    outer === inner || [...this.groups.get(outer)].some((child) => this.contains(child, inner))
  effective = (found) =>
    [...this.groups.keys()]
      .filter((name) => [...found.groups].some((own) => this.contains(name, own)))
      .concat('everyone')
      .sort()

  create(name, prefix) {
    const created = {
      email: `${prefix}@x.example`,
      groups: new Set(),
      subjects: new Set(),
      admin: false,
      frozen: false,
    }
    const ok = !this.refs.has(name) && ![...this.users.values()].some(({ email }) => email === created.email)
    if (ok) [this.users, this.refs].forEach((map) => map.set(name, created))
    return [`userCreate(input: {name: "${name}", email: "${created.email.toUpperCase()}"})`, ok]
  }
  rename(ref, name) {
    const found = this.find(ref)
    const ok = found && (this.refs.get(name) ?? found) === found
    if (ok) this.users.delete(this.nameOf(found))
    if (ok) [this.users, this.refs].forEach((map) => map.set(name, found))
    return [`userRename(user: "${ref}", name: "${name}")`, ok]
  }
  remove(ref) {
    const found = this.find(ref)
    return [`userDelete(user: "${ref}")`, found && this.users.delete(this.nameOf(found))]
  }
  merge(fromRef, intoRef) {
    const [from, into] = [this.find(fromRef), this.find(intoRef)]
    const ok = from && into && from !== into
    if (ok) {
      for (const key of ['groups', 'subjects']) from[key].forEach((each) => into[key].add(each))
      into.admin ||= from.admin
      this.aliases.add(this.nameOf(from))
      this.users.delete(this.nameOf(from))
      for (const [name, holder] of this.refs) if (holder === from) this.refs.set(name, into)
    }
    return [`userMerge(from: "${fromRef}", into: "${intoRef}")`, ok]
  }
  link(ref, subject) {
    const found = this.find(ref)
    const ok = found && ![...this.users.values()].some(({ subjects }) => subjects.has(`s-${subject}`))
    return [
      `identityLink(user: "${ref}", input: {provider: "p", subject: "s-${subject}"})`,
      ok && found.subjects.add(`s-${subject}`),
    ]
  }
  flag(ref, key, value) {
    const mutation = { admin: ['userWithdrawAdmin', 'userGrantAdmin'], frozen: ['userUnfreeze', 'userFreeze'] }[key][
      Number(value)
    ]
    return [`${mutation}(user: "${ref}")`, this.find(ref) && Object.assign(this.find(ref), { [key]: value })]
  }
  addGroup = (name) => [
    `groupCreate(input: {name: "${name}"})`,
    !this.groups.has(name) && this.groups.set(name, new Set()),
  ]
  removeGroup(name) {
    for (const members of [...this.groups.values(), ...[...this.users.values()].map(({ groups }) => groups)])
      members.delete(name)
    return [`groupDelete(group: "${name}")`, this.groups.delete(name)]
  }
  join = (ref, name) => [
    `groupAddMembers(group: "${name}", users: ["${ref}"])`,
    this.groups.has(name) && this.find(ref) && this.find(ref).groups.add(name),
  ]
  nest(outer, inner) {
    const ok = this.groups.has(outer) && this.groups.has(inner) && !this.contains(inner, outer)
    return [`groupAddMembers(group: "${outer}", groups: ["${inner}"])`, ok && this.groups.get(outer).add(inner)]
  }
  attackAdmin = (mutation) => [`${mutation}(user: "admin")`, false]
}

const op = (weight, name, ...args) => ({ weight, arbitrary: fc.tuple(fc.constant(name), ...args) })
const operation = fc.oneof(
  ...[
    op(8, 'create', user, user),
    op(2, 'rename', user, user),
    op(1, 'remove', user),
    op(3, 'merge', user, user),
    op(4, 'link', user, user),
  ],
  ...[
    op(3, 'flag', user, fc.constantFrom('admin', 'frozen'), fc.boolean()),
    op(4, 'addGroup', group),
    op(1, 'removeGroup', group),
  ],
  ...[
    op(6, 'join', user, group),
    op(6, 'nest', group, group),
    op(1, 'attackAdmin', fc.constantFrom('userFreeze', 'userDelete', 'userWithdrawAdmin')),
  ],
)

const STATE =
  '{ users(first: 20) { nodes { name email isAdmin status identities { subject } groups(first: 10) { nodes { name } } } } }'

for (const operations of fc.sample(fc.array(operation, { minLength: 100, maxLength: 100 }), {
  seed: 20_261,
  numRuns: 4,
})) {
  t.test('random operations agree with a model that keeps emails and names unique and groups acyclic', async (t) => {
    const gateway = await startGateway(t, {
      providers: [{ id: 'p', provider: 'oidc', authority: 'http://127.0.0.1:9', clientId: 'app' }],
    })
    const model = new Model()
    const disagreements = []
    for (const [name, ...args] of operations) {
      const [mutation, ok] = model[name](...args)
      const { code, errors } = await run(gateway, gateway.adminToken, mutation)
      if (errors || !ok === !code) disagreements.push([mutation, code])
    }
    t.same(disagreements, [])
    const [admin, ...stored] = (await gateway.admin(STATE)).result.nodes
    t.match(admin, { name: 'admin', isAdmin: true, status: 'ACTIVE' }, 'an admin remains')
    t.same(
      stored.map((each) => [
        each.name,
        each.email,
        each.isAdmin,
        each.status === 'FROZEN',
        each.identities.map(({ subject }) => subject).sort(),
        each.groups.nodes.map(({ name }) => name),
      ]),
      [...model.users]
        .sort()
        .map(([name, each]) => [
          name,
          each.email,
          each.admin,
          each.frozen,
          [...each.subjects].sort(),
          model.effective(each),
        ]),
    )
    const linked = stored.flatMap(({ identities }) => identities).length
    t.same(
      [await gateway.db.identity.count(), await gateway.db.subject.count()],
      [linked, linked],
      'no orphan identity',
    )
  })
}
