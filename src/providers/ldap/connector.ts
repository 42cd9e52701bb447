import { randomUUID } from 'node:crypto'
import { isIP } from 'node:net'
import { AndFilter, Client, type Entry, EqualityFilter, FilterParser, OrFilter, ResultCodeError } from 'ldapts'
import type { PasswordConnector, SignIn } from '../../domain/connector.js'
import { IdgateError, messageOf } from '../../domain/errors.js'
import type { LdapProviderConfig } from '../../domain/provider.js'
import { readAssertion } from '../claims.js'
import { providerDown } from '../failures.js'
import { isUnder, leadingValue, valuesOf } from './entry.js'

/** The attributes in which directories keep an entry's lasting id. */
const IDS = ['objectGUID', 'entryUUID', 'ipaUniqueID', 'nsUniqueId']

/** The results of a bind that speak of the account, not the server (RFC 4511 §4.1.9). */
const REFUSALS = [19, 32, 48, 49, 53]

export function ldapConnector(config: LdapProviderConfig): PasswordConnector {
  const {
    host,
    port,
    tls,
    timeoutMs,
    bind,
    userBase,
    userFilter,
    loginAttributes,
    groupBase,
    groupMarker,
    memberAttribute,
  } = config.ldap
  const tlsOptions = () => ({
    host,
    servername: isIP(host) ? undefined : host,
    ca: config.ldap.caCertificates?.slice(),
    rejectUnauthorized: true,
  })
  const isMemberOf = config.groupsClaim?.toLowerCase() === 'memberof'
  const singles = [
    ...config.emailClaims,
    config.displayNameClaim,
    config.pictureClaim,
    config.usernameClaim ?? [],
  ].flat()
  const claimNames = [...singles, ...config.subjectClaims.map(({ claim }) => claim), config.groupsClaim ?? []].flat()
  const attributes = [...new Set([...claimNames, ...IDS, 'cn', 'uid'])].filter(
    (name) => name !== 'sub' && name !== 'groups',
  )

  /** Filters are built as objects, so a username or DN is never read as filter syntax. */
  async function findPerson(client: Client, username: string): Promise<Entry | undefined> {
    const named = new OrFilter({
      filters: loginAttributes.map((attribute) => new EqualityFilter({ attribute, value: username })),
    })
    const filter = userFilter ? new AndFilter({ filters: [FilterParser.parseString(userFilter), named] }) : named
    const explicitBufferAttributes = ['objectGUID', 'objectguid', 'objectSid']
    const { searchEntries } = await client.search(userBase, {
      filter,
      attributes,
      explicitBufferAttributes,
      sizeLimit: 2,
    })
    return searchEntries.length === 1 ? searchEntries[0] : undefined
  }

  async function groupsOf(client: Client, person: Entry): Promise<string[]> {
    if (isMemberOf)
      return valuesOf(person, 'memberOf')
        .filter((dn) => !groupBase || isUnder(dn, groupBase))
        .map(leadingValue)
    if (!groupBase || config.groupsClaim !== 'groups') return valuesOf(person, config.groupsClaim ?? '')
    const value = /^memberuid$/i.test(memberAttribute) ? (valuesOf(person, 'uid')[0] ?? '') : person.dn
    const filters = [
      new EqualityFilter({ attribute: memberAttribute, value }),
      ...(groupMarker ? [new EqualityFilter(groupMarker)] : []),
    ]
    const { searchEntries } = await client.search(groupBase, {
      filter: new AndFilter({ filters }),
      attributes: ['cn'],
      paged: { pageSize: 500 },
    })
    return searchEntries.map(({ dn }) => leadingValue(dn))
  }

  async function signIn(client: Client, username: string, password: string): Promise<SignIn | undefined> {
    const person = await findPerson(client, username)
    const groups = person && (await groupsOf(client, person))
    // After a dropped connection the library would connect again without StartTLS.
    if (!client.isConnected) throw new Error('the connection was closed')
    try {
      // An unknown name costs a bind too, so that it takes about as long as a wrong password.
      await client.bind(person?.dn ?? `cn=${randomUUID()},${userBase}`, password)
    } catch (error) {
      if (error instanceof ResultCodeError && REFUSALS.includes(error.code)) return undefined
      throw error
    }
    if (!person) return undefined
    const claims = {
      ...Object.fromEntries(
        claimNames.map((name) => [name, singles.includes(name) ? valuesOf(person, name)[0] : valuesOf(person, name)]),
      ),
      [config.displayNameClaim]: valuesOf(person, config.displayNameClaim)[0] ?? valuesOf(person, 'cn')[0],
      [config.groupsClaim ?? 'groups']: groups,
      sub: IDS.flatMap((name) => valuesOf(person, name))[0] ?? person.dn.toLowerCase(),
      amr: ['pwd'],
    }
    return { assertion: readAssertion(config, claims) }
  }

  /** Runs `work` on a connection of its own, bound as the lookup account. */
  async function connected<T>(work: (client: Client) => Promise<T>): Promise<T> {
    const url = `${tls === 'ldaps' ? 'ldaps' : 'ldap'}://${isIP(host) === 6 ? `[${host}]` : host}:${port}`
    const client = new Client({
      url,
      timeout: timeoutMs,
      connectTimeout: timeoutMs,
      ...(tls === 'ldaps' && { tlsOptions: tlsOptions() }),
    })
    async function run() {
      if (tls === 'starttls') await client.startTLS(tlsOptions())
      if (bind) await client.bind(bind.dn, bind.password)
      return work(client)
    }
    let timer: NodeJS.Timeout | undefined
    // The library's time-outs leave out the handshake of StartTLS.
    const late = new Promise<never>(
      (_, reject) => (timer = setTimeout(() => reject(new Error('timed out')), 3 * timeoutMs)),
    )
    try {
      return await Promise.race([run(), late])
    } catch (error) {
      throw error instanceof IdgateError ? error : providerDown(config, `${(error as Error).name}: ${messageOf(error)}`)
    } finally {
      clearTimeout(timer)
      client.unbind().catch(() => undefined)
    }
  }

  return {
    kind: 'password',
    check: async (username, password) =>
      password ? connected((client) => signIn(client, username, password)) : undefined,
    async probe() {
      await connected((client) => findPerson(client, randomUUID()))
      return 'the search for users works'
    },
  }
}
