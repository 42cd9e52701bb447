import { block, ignored, integer, oneOf, secret, text } from './fields.js'

export const clockTolerance = integer(0, 3600)

export const oidcBlock = block({
  id: text,
  secret,
  scope: text,
  discoveryUri: text,
  clientAuthenticationMethod: oneOf(['client_secret_basic', 'client_secret_post']),
  tenant: text,
  maxClockSkew: clockTolerance,
  maxAge: integer(0, 31_536_000),
  prompt: text,
  ...ignored('type', 'preferredJwsAlgorithm', 'responseType', 'disablePkce', 'serverUrl', 'callbackUrl'),
  ...ignored('useNonce', 'tokenValidity', 'customParams', 'sessionExpiry'),
})
