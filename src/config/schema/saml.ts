import { block, flag, ignored, secret, text } from './fields.js'

export const samlBlock = block({
  idp: block({ entityId: text, ssoLoginUrl: text, idpX509Certificate: text, nameId: text, ...ignored('authorityUrl') }),
  sp: block({ entityId: text, acs: text, spX509Certificate: text, spPrivateKey: secret, ...ignored('callback') }),
  security: block({
    sendSignedAuthRequest: flag,
    signSpMetadata: flag,
    wantMessagesSigned: flag,
    wantAssertionsSigned: flag,
    wantAssertionEncrypted: flag,
    ...ignored('strictMode', 'validateXml', 'tokenValidity', 'sendEncryptedNameId', 'wantNameIdEncrypted'),
    ...ignored('keyStoreFilePath', 'keyStoreAlias', 'keyStorePassword'),
  }),
  ...ignored('debugMode'),
})
