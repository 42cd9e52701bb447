import { X509Certificate } from 'node:crypto'
import { IdgateError, messageOf } from '../../domain/errors.js'
import type { Outside } from '../../domain/ports.js'
import type { SamlIdp } from '../../domain/protocols/saml.js'
import type { SamlProviderConfig } from '../../domain/provider.js'
import { isSafeUrl } from '../../domain/url.js'
import { providerDown } from '../failures.js'
import { fetchDocument } from '../fetch-json.js'
import { attributeOf, parseXml, select, textOf } from './xml.js'

const REDIRECT = 'urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect'
const REFRESH_MS = 5 * 60_000
const GRACE_MS = 24 * 3_600_000

function readMetadata(xml: string, wanted: string | undefined): SamlIdp {
  const root = parseXml(xml, 20_000)
  const entities = [root, ...select(root, 'EntityDescriptor')].filter(
    (each) => select(each, 'IDPSSODescriptor').length > 0,
  )
  const [entity, other] = entities.filter((each) => !wanted || attributeOf(each, 'entityID') === wanted)
  const entityId = attributeOf(entity, 'entityID')
  if (!entityId || other) throw new Error('it does not describe exactly one identity provider; check idp.entityId')
  const service = select(entity, 'IDPSSODescriptor/SingleSignOnService').find(
    (each) => attributeOf(each, 'Binding') === REDIRECT,
  )
  const loginUrl = attributeOf(service, 'Location') ?? ''
  if (!isSafeUrl(loginUrl)) throw new Error('it has no https SingleSignOnService with the HTTP-Redirect binding')
  const certificates = select(entity, 'IDPSSODescriptor/KeyDescriptor')
    .filter((each) => attributeOf(each, 'use') !== 'encryption')
    .flatMap((each) => select(each, 'KeyInfo/X509Data/X509Certificate').slice(0, 1))
    .map((each) => new X509Certificate(Buffer.from(textOf(each), 'base64')).toString())
  if (certificates.length === 0) throw new Error('it has no signing certificate')
  return { entityId, loginUrl, certificates }
}

/** Gives the function that tells the provider's addresses and keys as they are now. */
export function idpSource(config: SamlProviderConfig, { fetch, now }: Outside): () => Promise<SamlIdp> {
  const { idp } = config.saml
  if ('certificates' in idp) return async () => idp
  if ('metadata' in idp) {
    try {
      const read = readMetadata(idp.metadata, idp.entityId)
      return async () => read
    } catch (error) {
      throw new IdgateError(
        'CONFIG_INVALID',
        `The metadataFile of the provider '${config.id}' cannot be used: ${messageOf(error)}.`,
      )
    }
  }
  let known: { idp: SamlIdp; at: number } | undefined
  let loading: Promise<SamlIdp> | undefined
  const load = async () => {
    try {
      known = {
        idp: await fetchDocument(fetch, idp.metadataUrl, '*/*', (xml) => readMetadata(xml, idp.entityId)),
        at: now(),
      }
    } catch (error) {
      if (!known || now() - known.at > GRACE_MS) throw providerDown(config, messageOf(error))
    }
    return known.idp
  }
  return async () =>
    known && now() - known.at < REFRESH_MS ? known.idp : (loading ??= load().finally(() => (loading = undefined)))
}
