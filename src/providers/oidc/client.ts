import * as client from 'openid-client'
import { IdgateError, messageOf } from '../../domain/errors.js'
import type { OidcSettings } from '../../domain/protocols/oidc.js'
import type { OidcProviderConfig } from '../../domain/provider.js'
import { flagAt, valuesAt } from '../claim-values.js'
import { providerDown } from '../failures.js'
import type { Ask } from './back-channel.js'
import type { DiscoveryDocument } from './discovery.js'
import { type Endpoints, endpointsOf } from './endpoints.js'
import { TENANT_PLACEHOLDER } from './entra.js'
import type { OidcProvider } from './provider.js'

const TIMEOUT_SECONDS = 5

/** idgate as one provider's client. Each step that calls the provider needs its own, since it sets the library's fetch. */
export interface Client {
  readonly config: OidcProviderConfig
  readonly settings: OidcSettings
  readonly document: DiscoveryDocument
  readonly endpoints: Endpoints
  readonly library: client.Configuration
  readonly ask: Ask
}

/** Throws UNAVAILABLE when discovery fails. */
export function documentOf(provider: OidcProvider): Promise<DiscoveryDocument> {
  return provider.discover().catch((error: unknown) => {
    throw providerDown(provider.config, (error instanceof IdgateError && error.detail) || messageOf(error))
  })
}

/** Throws UNAVAILABLE when discovery does not give what a sign-in needs. */
export async function prepareClient(provider: OidcProvider, settings: OidcSettings, ask: Ask): Promise<Client> {
  const { config } = provider
  const document = await documentOf(provider)
  const endpoints = endpointsOf(config, document)
  // The configuration says which algorithms count: the document's lists are often empty or incomplete.
  const algorithms = config.tokens.algorithms.flatMap((name) => (name === 'EdDSA' ? [name, 'Ed25519'] : name))
  const server: client.ServerMetadata = {
    issuer: document.issuer,
    authorization_endpoint: endpoints.authorization,
    token_endpoint: endpoints.token,
    ...(endpoints.userinfo && { userinfo_endpoint: endpoints.userinfo }),
    id_token_signing_alg_values_supported: algorithms,
    userinfo_signing_alg_values_supported: algorithms,
    authorization_response_iss_parameter_supported:
      flagAt(document, 'authorization_response_iss_parameter_supported') ?? false,
  }
  const metadata = { [client.clockTolerance]: config.tokens.clockToleranceSeconds }
  const authentication = authenticationOf(settings, document)
  // The library fills in Entra's {tenantid} only for a document that it believes to have fetched from Entra.
  const library = document.issuer.includes(TENANT_PLACEHOLDER)
    ? await client.discovery(
        new URL('https://login.microsoftonline.com/common/v2.0'),
        settings.clientId,
        metadata,
        authentication,
        { [client.customFetch]: async () => Response.json(server) },
      )
    : new client.Configuration(server, settings.clientId, metadata, authentication)
  library.timeout = TIMEOUT_SECONDS
  // Plain http was let through above only on loopback.
  client.allowInsecureRequests(library)
  return { config, settings, document, endpoints, library, ask }
}

function authenticationOf(settings: OidcSettings, document: DiscoveryDocument): client.ClientAuth {
  const { clientId, secret, secretInBody } = settings
  if (!secret) return client.None()
  if (secretInBody ?? valuesAt(document, 'token_endpoint_auth_methods_supported').includes('client_secret_post'))
    return client.ClientSecretPost(secret)
  // RFC 6749 §2.3.1. The library also escapes - _ . and ~, which fails at providers that do not decode.
  const credentials = btoa(`${encodeURIComponent(clientId)}:${encodeURIComponent(secret)}`)
  return (_server, _client, _body, headers) => headers.set('authorization', `Basic ${credentials}`)
}
