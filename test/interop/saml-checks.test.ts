import { writeFileSync } from 'node:fs'
import { signSamlPost } from '@node-saml/node-saml/lib/saml-post-signing.js'
import t from 'tap'
import { beginFlow, endFlow, groupNames, viewerOf } from '../support/flow.js'
import { startGateway } from '../support/gateway.js'
import { makeCertificate } from './support/certificates.js'
import { scratchFolder } from './support/process.js'

const CALLBACK = 'http://127.0.0.1:4000/callback/default'
const [current, next, stranger] = [makeCertificate(), makeCertificate(), makeCertificate()]
const at = (minutes) => new Date(Date.now() + minutes * 60_000).toISOString()
const attribute = (name, value) =>
  `<a:Attribute Name="${name}"><a:AttributeValue>${value}</a:AttributeValue></a:Attribute>`
const keyOf = ({ bare }, use) =>
  `<KeyDescriptor use="${use}"><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data><X509Certificate>${bare}</X509Certificate></X509Data></KeyInfo></KeyDescriptor>`

const metadataFile = `${scratchFolder()}/idp.xml`
writeFileSync(
  metadataFile,
  `\uFEFF<?xml version="1.0" encoding="utf-16"?>\r\n<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="urn:idp"><IDPSSODescriptor>
  ${keyOf(current, 'signing')}${keyOf(next, 'signing')}${keyOf(stranger, 'encryption')}
  <SingleSignOnService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location="https://idp.example/sso"/></IDPSSODescriptor></EntityDescriptor>`,
  'utf16le',
)
const config = {
  authenticationConfiguration: {
    provider: 'saml',
    enableSelfSignup: true,
    groupsClaim: 'groups',
    samlConfiguration: { idp: { metadataFile } },
  },
}
const gateway = await startGateway(t, config)

function responseOf(state, changes) {
  const v = {
    ...{
      id: `_${crypto.randomUUID()}`,
      issuer: 'urn:idp',
      audience: CALLBACK.replace('callback', 'metadata'),
      recipient: CALLBACK,
      destination: CALLBACK,
    },
    ...{
      request: `_${state}`,
      from: at(-1),
      until: at(5),
      format: 'persistent',
      nameId: 'p-1',
      signer: current,
      edit: (xml) => xml,
    },
    attributes: attribute('http://schemas.xmlsoap.org/ws/2005/05/identity/claims/emailaddress', 'ida@uni.example'),
    ...changes,
  }
  const xml = `<p:Response xmlns:p="urn:oasis:names:tc:SAML:2.0:protocol" xmlns:a="urn:oasis:names:tc:SAML:2.0:assertion" ID="_r" Destination="${v.destination}" InResponseTo="_${state}">
<p:Status><p:StatusCode Value="urn:oasis:names:tc:SAML:2.0:status:Success"/></p:Status><a:Assertion ID="${v.id}" IssueInstant="${v.from}"><a:Issuer>${v.issuer}</a:Issuer>
<a:Subject><a:NameID Format="urn:oasis:names:tc:SAML:2.0:nameid-format:${v.format}">${v.nameId}</a:NameID><a:SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:bearer">
<a:SubjectConfirmationData Recipient="${v.recipient}" InResponseTo="${v.request}" NotOnOrAfter="${v.until}"/></a:SubjectConfirmation></a:Subject>
<a:Conditions NotBefore="${v.from}" NotOnOrAfter="${v.until}"><a:AudienceRestriction><a:Audience>${v.audience}</a:Audience></a:AudienceRestriction></a:Conditions>
<a:AttributeStatement>${v.attributes}</a:AttributeStatement></a:Assertion></p:Response>`
  const options = { privateKey: v.signer?.key, signatureAlgorithm: 'sha256', digestAlgorithm: 'sha256' }
  return Buffer.from(v.edit(v.signer ? signSamlPost(xml, "//*[local-name(.)='Assertion']", options) : xml)).toString(
    'base64',
  )
}

async function signIn(changes = {}, to = gateway) {
  const flow = await beginFlow(gateway, 'default')
  const RelayState = new URL(flow.url).searchParams.get('RelayState')
  const form = { RelayState, SAMLResponse: responseOf(RelayState, changes) }
  return { ...(await endFlow(to, flow, CALLBACK, form)), again: (other) => endFlow(other, flow, CALLBACK, form) }
}

t.test('either certificate of a rollover signs, and a repeated attribute is one list', async (t) => {
  t.ok((await signIn()).secret)
  const attributes = attribute('mail', 'ida@uni.example') + attribute('groups', 'a') + attribute('groups', 'b')
  const viewer = await viewerOf(gateway, (await signIn({ signer: next, attributes })).secret)
  t.same([viewer.identities[0].subject, groupNames(viewer)], ['p-1', ['a', 'b', 'everyone']])
})

t.test('each check refuses', async (t) => {
  const assertion = /<a:Assertion.*<\/a:Assertion>/s
  const cases = {
    unsigned: { signer: undefined },
    'an encryption key': { signer: stranger },
    altered: { edit: (xml) => xml.replace('ida@', 'sam@') },
    wrapped: {
      edit: (xml) =>
        xml.replace(
          assertion,
          (signed) => signed.replace('ida@', 'sam@').replace(/<Signature.*<\/Signature>/s, '') + signed,
        ),
    },
    issuer: { issuer: 'urn:other' },
    audience: { audience: 'urn:other' },
    recipient: { recipient: 'https://other.example/' },
    destination: { destination: 'https://other.example/' },
    InResponseTo: { request: '_other' },
    unsolicited: { request: '' },
    expired: { from: at(-10), until: at(-5) },
    early: { from: at(3) },
    DOCTYPE: { edit: (xml) => `<!DOCTYPE x [<!ENTITY a "b">]>${xml}` },
    deep: { edit: (xml) => xml.replace('<p:Status>', `${'<x>'.repeat(5000)}${'</x>'.repeat(5000)}<p:Status>`) },
    large: { edit: (xml) => xml + ' '.repeat(200_000) },
    'not XML': { edit: () => '<<<' },
  }
  for (const [name, changes] of Object.entries(cases)) t.equal((await signIn(changes)).code, 'SIGN_IN_FAILED', name)
  t.equal((await signIn({ edit: (xml) => xml + ' '.repeat(600_000) })).code, 'TOO_LARGE')
})

t.test('a response is used once, on any replica', async (t) => {
  const replica = await startGateway(t, config, { env: gateway.env })
  const first = await signIn({ id: '_once' }, replica)
  t.same(
    [Boolean(first.secret), (await first.again(gateway)).code, (await signIn({ id: '_once' })).code],
    [true, 'SIGN_IN_EXPIRED', 'SIGN_IN_EXPIRED'],
  )
})

t.test('a transient NameID is never a subject, and an email in the NameID is used', async (t) => {
  const subjectOf = async (changes) =>
    (await viewerOf(gateway, (await signIn(changes)).secret)).identities.map(({ subject }) => subject)
  for (const nameId of ['t-1', 't-2'])
    t.same(await subjectOf({ format: 'transient', nameId, attributes: attribute('mail', 'kim@uni.example') }), [
      'kim@uni.example',
    ])
  t.same(await subjectOf({ format: 'emailAddress', nameId: 'Sam@uni.example', attributes: '' }), ['sam@uni.example'])
  t.equal((await signIn({ format: 'transient', attributes: '' })).code, 'EMAIL_CLAIM_MISSING')
})
