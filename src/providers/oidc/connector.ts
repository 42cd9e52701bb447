import { hash } from 'node:crypto'
import { buildAuthorizationUrl, randomNonce, randomPKCECodeVerifier } from 'openid-client'
import {
  classesToAsk,
  type Memo,
  type RedirectConnector,
  type SessionQuestion,
  type SignIn,
} from '../../domain/connector.js'
import { IdgateError } from '../../domain/errors.js'
import type { Outside } from '../../domain/ports.js'
import type { OidcSettings } from '../../domain/protocols/oidc.js'
import type { OidcProviderConfig } from '../../domain/provider.js'
import type { Finding } from '../../domain/recheck.js'
import { isRecord } from '../../domain/record.js'
import { invalidToken, quote, textAt } from '../claim-values.js'
import { causeOf } from '../failures.js'
import { asker } from './back-channel.js'
import { type Client, documentOf, prepareClient } from './client.js'
import { redeemCode, type Tokens } from './code-grant.js'
import type { DiscoveryDocument } from './discovery.js'
import { shown } from './endpoints.js'
import { logoutUrl } from './logout.js'
import { probeClient } from './probe.js'
import { createOidcProvider } from './provider.js'
import { redeemRefreshToken } from './refresh-grant.js'
import { failureAt } from './refusals.js'
import { findSigner } from './signer.js'
import { readToken } from './token.js'
import { completeAssertion } from './userinfo.js'

const LOGOUT_EVENT = 'http://schemas.openid.net/event/backchannel-logout'

export function oidcConnector(config: OidcProviderConfig, settings: OidcSettings, outside: Outside): RedirectConnector {
  const provider = createOidcProvider(config, outside)
  const prepare = () => prepareClient(provider, settings, asker(config, outside.call ?? outside.fetch))
  /** Making a URL leaves a client as it is, so one serves for as long as its document does. */
  const starters = new WeakMap<DiscoveryDocument, Client>()
  let lastFailure: string | undefined
  let probeWarnings: string[] = []

  async function starter(): Promise<Client> {
    const client = starters.get(await documentOf(provider)) ?? (await prepare())
    starters.set(client.document, client)
    return client
  }

  function remember(error: unknown): void {
    lastFailure = `${new Date(outside.now()).toISOString()}, ${causeOf(config, error)}`
  }

  function rethrow(error: unknown): never {
    remember(error)
    throw error
  }

  /** By the same keys and rules as a bearer token. */
  async function verified(text: string, logout: boolean) {
    const token = readToken(text, { logout, inBody: true })
    if (!config.tokens.algorithms.includes(token.algorithm))
      throw invalidToken("the token's algorithm is not accepted", `alg is ${quote(token.algorithm)}`)
    await findSigner([provider], token)
    return { claims: token.claims, ...provider.claims.check(token.claims, outside.now()) }
  }

  async function signInWith(client: Client, { idToken, accessToken, refreshToken }: Tokens): Promise<SignIn> {
    try {
      const { claims } = await verified(idToken, false)
      const { assertion, skipped } = await completeAssertion(client, claims, accessToken)
      if (skipped) {
        remember(skipped)
        outside.log.warn({ provider: config.id, detail: skipped.detail }, 'The sign-in goes on without userinfo')
      }
      const sid = textAt(claims, 'sid')
      const memo: Memo = {
        idToken,
        ...(sid && { sid }),
        ...(config.recheckSeconds > 0 && refreshToken && { refreshToken }),
      }
      return { assertion, sessionId: sid, sessionSubject: textAt(claims, 'sub'), memo }
    } catch (error) {
      throw failureAt(`provider '${config.id}': ID token from ${shown(client.endpoints.token)}`, error)
    }
  }

  async function recheck({ memo, keep }: SessionQuestion): Promise<Finding> {
    if (!memo.refreshToken) return { kind: 'unknown' }
    const client = await prepare()
    const tokens = await redeemRefreshToken(client, memo.refreshToken)
    if (!tokens) return { kind: 'revoked' }
    const { idToken, accessToken, refreshToken } = tokens
    if (refreshToken && refreshToken !== memo.refreshToken) await keep({ ...memo, refreshToken })
    // OpenID Connect Core §12.2: an ID token is optional here, and must be of the same issuer and subject.
    const { iss, sub } = readToken(memo.idToken ?? '', { inBody: true }).claims
    if (!idToken) {
      const learned = await completeAssertion(client, { iss, sub }, accessToken).catch(() => undefined)
      if (!learned || learned.skipped) return { kind: 'present' }
      // The groups may be among the claims that only ID tokens carry.
      const { assertion } = learned
      return { kind: 'present', assertion: assertion.omitsGroups ? { ...assertion, groups: undefined } : assertion }
    }
    const { claims } = await verified(idToken, false)
    if (claims.iss !== iss || claims.sub !== sub)
      return { kind: 'unknown', problem: 'a refresh gave an ID token of another subject' }
    return { kind: 'present', assertion: (await completeAssertion(client, claims, accessToken)).assertion }
  }

  return {
    kind: 'redirect',
    recheck,

    async begin(request) {
      const { callbackUrl, state, fresh } = request
      const classes = classesToAsk(settings.factorRequest, request)
      const { library } = await starter().catch(rethrow)
      const verifier = randomPKCECodeVerifier()
      const nonce = settings.useNonce ? { nonce: randomNonce() } : undefined
      // Google knows no prompt=login; max_age=0 is how everyone else is asked for auth_time too.
      const prompt = fresh ? (config.preset === 'google' ? 'select_account' : 'login') : settings.prompt
      const maxAge = fresh ? 0 : settings.maxAgeSeconds
      const url = buildAuthorizationUrl(library, {
        ...settings.customParams,
        redirect_uri: callbackUrl,
        scope: settings.scope,
        state,
        ...nonce,
        // RFC 7636 §4.2. The library's function for it takes a trip to the thread pool.
        code_challenge: hash('sha256', verifier, 'base64url'),
        code_challenge_method: 'S256',
        ...(classes.length > 0 && { acr_values: classes.join(' ') }),
        ...(prompt && { prompt }),
        ...(maxAge !== undefined && { max_age: String(maxAge) }),
      })
      return { url: url.href, memo: { verifier, ...nonce } }
    },

    finish: (request) =>
      prepare()
        .then(async (client) => signInWith(client, await redeemCode(client, request)))
        .catch(rethrow),

    logout: async (memo, returnUrl, state) => logoutUrl(await prepare(), memo, returnUrl, state),

    // OpenID Connect Back-Channel Logout 1.0 §2.6.
    async readLogoutToken(text) {
      const { claims, validUntil } = await verified(text, true)
      const id = textAt(claims, 'jti')
      if (!id || !isRecord(claims.events) || !isRecord(claims.events[LOGOUT_EVENT]) || 'nonce' in claims)
        throw invalidToken('this is not a logout token')
      return { subject: textAt(claims, 'sub'), sessionId: textAt(claims, 'sid'), once: { id, until: validUntil } }
    },

    async probe(callbackUrl) {
      try {
        return await probeClient(await prepare(), callbackUrl)
      } catch (error) {
        // Without a secret, `clientId` may be only the audience of bearer tokens.
        if (settings.secret || !(error instanceof IdgateError)) throw error
        const remedy = 'If none should, write audiences in place of clientId'
        probeWarnings = [`no browser can sign in: ${causeOf(config, error)}. ${remedy}`]
        return 'bearer tokens only'
      }
    },

    warnings: async () => probeWarnings,

    lastFailure: () => lastFailure,
  }
}
