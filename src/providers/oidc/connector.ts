import * as client from 'openid-client'
import type { Claims } from '../../domain/assertion.js'
import type { RedirectConnector } from '../../domain/connector.js'
import { IdgateError } from '../../domain/errors.js'
import type { Outside } from '../../domain/ports.js'
import type { OidcSettings } from '../../domain/protocols/oidc.js'
import type { OidcProviderConfig } from '../../domain/provider.js'
import { isRecord } from '../../domain/record.js'
import { isSafeUrl } from '../../domain/url.js'
import { invalidToken, quote, textAt, valuesAt } from '../claim-values.js'
import { readAssertion } from '../claims.js'
import { providerDown, signInFailed } from '../failures.js'
import { reasonOf } from '../fetch-json.js'
import type { DiscoveryDocument } from './discovery.js'
import { TENANT_PLACEHOLDER } from './entra.js'
import { createOidcProvider } from './provider.js'
import { findSigner } from './signer.js'
import { readToken } from './token.js'

const TIMEOUT_SECONDS = 5
const ENDPOINTS = ['authorization_endpoint', 'token_endpoint', 'userinfo_endpoint', 'end_session_endpoint']
const LOGOUT_EVENT = 'http://schemas.openid.net/event/backchannel-logout'

function authenticationOf({ secret, secretInBody }: OidcSettings, document: DiscoveryDocument): client.ClientAuth {
  if (!secret) return client.None()
  const offered = valuesAt(document, 'token_endpoint_auth_methods_supported')
  return (secretInBody ?? offered.includes('client_secret_post'))
    ? client.ClientSecretPost(secret)
    : client.ClientSecretBasic(secret)
}

/** What the ID token says stands. A flag about the email counts only beside the address that it came with. */
function withUserinfo(claims: Claims, userinfo: Claims): Claims {
  const { email_verified: theirs, ...rest } = userinfo
  const isOwn = valuesAt(claims, 'email').length > 0
  const verified = isOwn ? (claims.email_verified ?? (userinfo.email === claims.email ? theirs : undefined)) : theirs
  return {
    ...rest,
    ...claims,
    email: isOwn ? claims.email : userinfo.email,
    email_verified: verified,
    amr: claims.amr,
    acr: claims.acr,
    auth_time: claims.auth_time,
  }
}

export function oidcConnector(config: OidcProviderConfig, settings: OidcSettings, outside: Outside): RedirectConnector {
  const provider = createOidcProvider(config, outside)

  async function configuration(): Promise<client.Configuration> {
    const document = await provider.discover().catch((error: unknown) => {
      throw providerDown(config, error instanceof IdgateError ? (error.detail ?? error.message) : reasonOf(error))
    })
    const unsafe = ENDPOINTS.find((name) => name in document && !isSafeUrl(String(document[name]), document.jwks_uri))
    if (unsafe || !document.authorization_endpoint)
      throw providerDown(config, `discovery gives no safe ${unsafe ?? ENDPOINTS[0]}`)
    const metadata = { [client.clockTolerance]: config.tokens.clockToleranceSeconds }
    const authentication = authenticationOf(settings, document)
    // The library fills in Entra's {tenantid} only for a document that it believes to have fetched from Entra.
    const known = { [client.customFetch]: async () => Response.json(document) }
    const result = document.issuer.includes(TENANT_PLACEHOLDER)
      ? await client.discovery(
          new URL('https://login.microsoftonline.com/common/v2.0'),
          settings.clientId,
          metadata,
          authentication,
          known,
        )
      : new client.Configuration(document as client.ServerMetadata, settings.clientId, metadata, authentication)
    result.timeout = TIMEOUT_SECONDS
    result[client.customFetch] = async (url, options) => {
      const response = await outside
        .fetch(url, options as RequestInit)
        .catch((error: unknown) => Promise.reject(providerDown(config, reasonOf(error))))
      if (response.status < 500) return response
      throw providerDown(config, `HTTP ${response.status}`)
    }
    // Plain http was let through above only on loopback.
    client.allowInsecureRequests(result)
    return result
  }

  /** By the same keys and rules as a bearer token. */
  async function verified(text: string, logout: boolean) {
    const token = readToken(text, { logout })
    if (!config.tokens.algorithms.includes(token.algorithm)) throw invalidToken("the token's algorithm is not accepted")
    await findSigner([provider], token)
    return { claims: token.claims, ...provider.claims.check(token.claims, outside.now()) }
  }

  return {
    kind: 'redirect',

    async begin({ callbackUrl, state, fresh }) {
      const memo = { verifier: client.randomPKCECodeVerifier(), nonce: client.randomNonce() }
      // Google knows no prompt=login; max_age=0 is how everyone else is asked for auth_time too.
      const prompt = fresh ? (config.preset === 'google' ? 'select_account' : 'login') : settings.prompt
      const maxAge = fresh ? 0 : settings.maxAgeSeconds
      const url = client.buildAuthorizationUrl(await configuration(), {
        redirect_uri: callbackUrl,
        scope: settings.scope,
        state,
        nonce: memo.nonce,
        code_challenge: await client.calculatePKCECodeChallenge(memo.verifier),
        code_challenge_method: 'S256',
        ...(prompt && { prompt }),
        ...(maxAge !== undefined && { max_age: String(maxAge) }),
      })
      return { url: url.href, memo }
    },

    async finish({ callbackUrl, state, params, memo }) {
      try {
        const current = await configuration()
        const checks = {
          expectedState: state,
          expectedNonce: memo.nonce,
          pkceCodeVerifier: memo.verifier,
          maxAge: settings.maxAgeSeconds,
        }
        const tokens = await client.authorizationCodeGrant(
          current,
          new URL(`${callbackUrl}?${new URLSearchParams(params).toString()}`),
          checks,
        )
        const idToken = tokens.id_token ?? ''
        let { claims } = await verified(idToken, false)
        const sub = textAt(claims, 'sub') ?? ''
        const wanted = [
          config.emailClaims[0],
          config.displayNameClaim,
          config.usernameClaim,
          config.groupsClaim,
          ...config.subjectClaims.map(({ claim }) => claim),
        ]
        if (
          current.serverMetadata().userinfo_endpoint &&
          wanted.some((name) => name && valuesAt(claims, name).length === 0)
        ) {
          claims = withUserinfo(claims, await client.fetchUserInfo(current, tokens.access_token, sub))
        }
        return {
          assertion: readAssertion(config, claims),
          sessionId: textAt(claims, 'sid'),
          sessionSubject: sub,
          memo: { idToken },
        }
      } catch (error) {
        throw failureOf(error)
      }
    },

    async logout({ idToken = '' }, returnUrl, state) {
      const current = await configuration()
      if (!current.serverMetadata().end_session_endpoint) return undefined
      return client.buildEndSessionUrl(current, { id_token_hint: idToken, post_logout_redirect_uri: returnUrl, state })
        .href
    },

    // OpenID Connect Back-Channel Logout 1.0 §2.6.
    async readLogoutToken(text) {
      const { claims, validUntil } = await verified(text, true)
      const id = textAt(claims, 'jti')
      if (!id || !isRecord(claims.events) || !isRecord(claims.events[LOGOUT_EVENT]) || 'nonce' in claims)
        throw invalidToken('this is not a logout token')
      return { subject: textAt(claims, 'sub'), sessionId: textAt(claims, 'sid'), once: { id, until: validUntil } }
    },
  }
}

/** The library's errors hold whole responses, so only their codes and messages go further. */
function failureOf(error: unknown): IdgateError {
  const own = [error, (error as Error).cause].find((each) => each instanceof IdgateError)
  if (own)
    return own.code === 'UNAVAILABLE'
      ? own
      : signInFailed("the provider's ID token did not pass the checks", own.detail ?? own.message)
  if (error instanceof client.AuthorizationResponseError || error instanceof client.ResponseBodyError) {
    const code = /^\w{1,50}$/.test(error.error) ? error.error : 'an error'
    return signInFailed(
      code === 'access_denied' ? 'it was cancelled or denied at the provider' : `the provider answered ${code}`,
      quote(error.error_description),
    )
  }
  const { message, cause } = error as Error
  return signInFailed("the provider's answer did not pass the checks", cause instanceof Error ? cause.message : message)
}
