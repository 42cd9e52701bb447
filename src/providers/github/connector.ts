import { createHash, randomBytes } from 'node:crypto'
import { z } from 'zod'
import type { RedirectConnector } from '../../domain/connector.js'
import { IdgateError } from '../../domain/errors.js'
import type { Outside } from '../../domain/ports.js'
import type { GithubProviderConfig } from '../../domain/provider.js'
import { quote } from '../claim-values.js'
import { readAssertion } from '../claims.js'
import { providerDown, signInFailed } from '../failures.js'
import { readBody, reasonOf } from '../fetch-json.js'

const TIMEOUT_MS = 5000
const MAX_PAGES = 50

const tokenAnswer = z.object({ access_token: z.string().optional(), error: z.string().optional() })
const userAnswer = z.object({
  id: z.int(),
  login: z.string(),
  name: z.string().nullish(),
  avatar_url: z.string().nullish(),
})
const emailItem = z.object({ email: z.string(), primary: z.boolean(), verified: z.boolean() })
const organizationItem = z.object({ login: z.string() })
const teamItem = z.object({ slug: z.string(), organization: organizationItem })

export function githubConnector(config: GithubProviderConfig, { fetch }: Outside): RedirectConnector {
  const { clientId, secret, webUrl, apiUrl, organizations, teams } = config.github
  const known = new Set([...organizations, ...teams.map((team) => team.split('/')[0])])

  async function call<T>(
    url: string,
    shape: z.ZodType<T>,
    authorization: string | undefined,
    method = 'GET',
    body?: object,
  ) {
    const headers = {
      accept: 'application/json',
      'user-agent': 'idgate',
      ...(authorization && { authorization }),
      ...(body && { 'content-type': 'application/json' }),
    }
    const { pathname } = new URL(url)
    try {
      const response = await fetch(url, {
        method,
        headers,
        body: body && JSON.stringify(body),
        redirect: 'manual',
        signal: AbortSignal.timeout(TIMEOUT_MS),
      })
      const text = await readBody(response)
      if (response.status >= 500 || response.status === 429) throw new Error(`HTTP ${response.status}`)
      if (!response.ok) throw signInFailed('GitHub refused a request', `${pathname}: HTTP ${response.status}`)
      const { data, success } = shape.safeParse(JSON.parse(text || 'null'))
      if (!success) throw new Error('the answer is not of the documented form')
      return { data, hasNext: /rel="next"/.test(response.headers.get('link') ?? '') }
    } catch (error) {
      throw error instanceof IdgateError ? error : providerDown(config, `${pathname}: ${reasonOf(error)}`)
    }
  }

  /** Pages are asked for by number, so that the token goes to no address that an answer names. */
  async function list<T>(path: string, item: z.ZodType<T>, authorization: string): Promise<T[]> {
    const items: T[] = []
    for (let page = 1; page <= MAX_PAGES; page++) {
      const { data, hasNext } = await call(`${apiUrl}${path}?per_page=100&page=${page}`, z.array(item), authorization)
      items.push(...data)
      if (!hasNext) return items
    }
    throw signInFailed(`GitHub lists more than ${MAX_PAGES} pages of ${path}`)
  }

  /** Anyone can found an organization of any name, so only the configured ones count. */
  async function groupsOf(authorization: string): Promise<string[]> {
    if (known.size === 0) return []
    const own = (await list('/user/orgs', organizationItem, authorization)).map(({ login }) => login)
    const inTeams = (await list('/user/teams', teamItem, authorization)).map(
      ({ slug, organization }) => `${organization.login}/${slug}`,
    )
    return [...own, ...inTeams].map((name) => name.toLowerCase()).filter((name) => known.has(name.split('/')[0]))
  }

  function refusalOf(groups: readonly string[]) {
    if (known.size === 0 || groups.some((name) => organizations.includes(name) || teams.includes(name)))
      return undefined
    return signInFailed(
      'you are in none of the GitHub organizations or teams that may sign in, or have not granted access to it',
    )
  }

  return {
    kind: 'redirect',

    async begin({ callbackUrl, state, fresh }) {
      const verifier = randomBytes(32).toString('base64url')
      const query = new URLSearchParams({
        client_id: clientId,
        redirect_uri: callbackUrl,
        scope: known.size > 0 ? 'user:email read:org' : 'user:email',
        state,
        code_challenge: createHash('sha256').update(verifier).digest('base64url'),
        code_challenge_method: 'S256',
        ...(fresh && { prompt: 'select_account' }),
      })
      return { url: `${webUrl}/login/oauth/authorize?${query.toString()}`, memo: { verifier } }
    },

    async finish({ callbackUrl, params: { code, error }, memo }) {
      if (!code) throw signInFailed('it was cancelled or denied at GitHub', quote(error))
      const grant = {
        client_id: clientId,
        client_secret: secret,
        code,
        redirect_uri: callbackUrl,
        code_verifier: memo.verifier,
      }
      const answer = (await call(`${webUrl}/login/oauth/access_token`, tokenAnswer, undefined, 'POST', grant)).data
      const token = answer.access_token
      if (!token) throw signInFailed('GitHub did not accept the code', quote(answer.error))
      const authorization = `Bearer ${token}`
      const { id, login, name, avatar_url: picture } = (await call(`${apiUrl}/user`, userAnswer, authorization)).data
      const primary = (await list('/user/emails', emailItem, authorization)).find((each) => each.primary)
      const groups = await groupsOf(authorization)
      const claims = {
        sub: id,
        id,
        login,
        name: name ?? login,
        picture,
        email: primary?.email,
        email_verified: primary?.verified,
        groups,
      }
      return { assertion: readAssertion(config, claims), memo: { token }, refusal: refusalOf(groups) }
    },

    // GitHub asks which organizations to release only when there is no grant.
    async logout({ token }) {
      const basic = `Basic ${Buffer.from(`${clientId}:${secret}`).toString('base64')}`
      await call(`${apiUrl}/applications/${encodeURIComponent(clientId)}/grant`, z.unknown(), basic, 'DELETE', {
        access_token: token,
      })
      return undefined
    },
  }
}
