import { generateServiceProviderMetadata, SAML, ValidateInResponseTo } from '@node-saml/node-saml'
import type { FlowRequest, RedirectConnector } from '../../domain/connector.js'
import { IdgateError, messageOf } from '../../domain/errors.js'
import type { Outside } from '../../domain/ports.js'
import type { SamlIdp } from '../../domain/protocols/saml.js'
import type { SamlProviderConfig } from '../../domain/provider.js'
import { quote } from '../claim-values.js'
import { readAssertion } from '../claims.js'
import { signInFailed } from '../failures.js'
import { claimsOf } from './attributes.js'
import { idpSource } from './metadata.js'
import { attributeOf, parseXml, select, textOf } from './xml.js'

const MAX_RESPONSE = 256 * 1024
const MAX_ELEMENTS = 3000
const BEARER = 'urn:oasis:names:tc:SAML:2.0:cm:bearer'

const timeOf = (element: Element | undefined, name: string): number => Date.parse(attributeOf(element, name) ?? '')

/** The state is bound to the browser and used once, so a request id made of it needs no store. */
const requestId = (state: string): string => `_${state}`

export function samlConnector(config: SamlProviderConfig, outside: Outside): RedirectConnector {
  const settings = config.saml
  const { key } = settings
  const currentIdp = idpSource(config, outside)
  const ourselves = (callbackUrl: string) => ({
    callbackUrl,
    issuer: settings.entityId ?? callbackUrl.replace(/callback(?=\/[^/]+$)/, 'metadata'),
    identifierFormat: settings.nameIdFormat ?? null,
    decryptionPvk: key?.privateKey,
    privateKey: settings.signRequests ? key?.privateKey : undefined,
  })

  // With both `want` flags off, the library still demands a signature on the response or on the assertion.
  const library = (idp: SamlIdp, { callbackUrl, state }: FlowRequest, forceAuthn = false) =>
    new SAML({
      ...ourselves(callbackUrl),
      entryPoint: idp.loginUrl,
      idpCert: [...idp.certificates],
      wantAssertionsSigned: settings.requireSignedAssertion,
      wantAuthnResponseSigned: settings.requireSignedResponse,
      acceptedClockSkewMs: settings.clockToleranceMs,
      signatureAlgorithm: 'sha256',
      disableRequestedAuthnContext: true,
      validateInResponseTo: ValidateInResponseTo.never,
      generateUniqueId: () => requestId(state),
      forceAuthn,
    })

  function checkEnvelope(encoded: string, callbackUrl: string): void {
    if (encoded.length > MAX_RESPONSE) throw new Error('the response is over the limit of 256 KiB')
    const response = parseXml(Buffer.from(encoded, 'base64').toString(), MAX_ELEMENTS)
    const status = attributeOf(select(response, 'Status/StatusCode')[0], 'Value')
    if (!status?.endsWith(':Success')) throw signInFailed('it was cancelled or denied at the provider', quote(status))
    if ((attributeOf(response, 'Destination') ?? callbackUrl) !== callbackUrl)
      throw new Error('the response has another Destination')
    if (settings.requireEncryption && select(response, 'Assertion').length > 0)
      throw new Error('the assertion is not encrypted')
  }

  /** What the library leaves unchecked, read from the signed assertion alone (SAML Profiles §4.1.4.3). Gives its end. */
  function checkBinding(assertion: Element, idp: SamlIdp, { callbackUrl, state }: FlowRequest): number {
    if (textOf(select(assertion, 'Issuer')[0]) !== idp.entityId) throw new Error('the assertion has another Issuer')
    const data = select(assertion, 'Subject/SubjectConfirmation')
      .filter((each) => attributeOf(each, 'Method') === BEARER)
      .flatMap((each) => select(each, 'SubjectConfirmationData'))
      .find((each) => attributeOf(each, 'Recipient') === callbackUrl)
    if (!data) throw new Error('the assertion has another Recipient')
    if (attributeOf(data, 'InResponseTo') !== requestId(state))
      throw new Error('the assertion is not InResponseTo this sign-in')
    const until = timeOf(data, 'NotOnOrAfter') + settings.clockToleranceMs
    if (!(outside.now() < until)) throw new Error('the assertion has expired')
    return until
  }

  return {
    kind: 'redirect',

    probe: async () => `signing certificates: ${(await currentIdp()).certificates.length}`,

    async begin(request) {
      return {
        url: await library(await currentIdp(), request, request.fresh).getAuthorizeUrlAsync(
          request.state,
          undefined,
          {},
        ),
        memo: {},
      }
    },

    async finish(request) {
      const idp = await currentIdp()
      const { SAMLResponse = '' } = request.params
      try {
        checkEnvelope(SAMLResponse, request.callbackUrl)
        const { profile } = await library(idp, request).validatePostResponseAsync({ SAMLResponse })
        const assertion = parseXml(profile?.getAssertionXml?.() ?? '', MAX_ELEMENTS)
        const until = checkBinding(assertion, idp, request)
        return {
          assertion: readAssertion(config, claimsOf(assertion)),
          notAfter: timeOf(select(assertion, 'AuthnStatement')[0], 'SessionNotOnOrAfter') || undefined,
          once: { id: attributeOf(assertion, 'ID') ?? request.state, until },
        }
      } catch (error) {
        // One answer for every check: telling them apart would help an attack on the encryption.
        throw error instanceof IdgateError
          ? error
          : signInFailed("the provider's answer did not pass the checks", messageOf(error).slice(0, 200))
      }
    },

    metadata: (callbackUrl) =>
      generateServiceProviderMetadata({
        ...ourselves(callbackUrl),
        wantAssertionsSigned: true,
        decryptionCert: key?.certificate,
        publicCerts: settings.signRequests ? key?.certificate : undefined,
      }),
  }
}
