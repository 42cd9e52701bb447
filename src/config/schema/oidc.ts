import { block, ignored, integer, secret, text } from './fields.js'

export const clockTolerance = integer(0, 3600)

export const oidcBlock = block({
  id: text,
  secret,
  scope: text,
  discoveryUri: text,
  callbackUrl: text,
  clientAuthenticationMethod: text,
  tenant: text,
  maxClockSkew: clockTolerance,
  maxAge: text,
  prompt: text,
  ...ignored('type', 'preferredJwsAlgorithm', 'responseType', 'disablePkce', 'serverUrl'),
  ...ignored('useNonce', 'tokenValidity', 'customParams', 'sessionExpiry'),
})
