import type { IncomingHttpHeaders, OutgoingHttpHeader, ServerResponse } from 'node:http'
import type { Caller } from '../../domain/caller.js'
import { mentionsToken } from '../authorization.js'
import { foreignCookies } from '../cookies.js'
import type { Presented } from '../credentials.js'
import { endOfTurn } from '../turn.js'
import type { Demands } from './demands.js'
import { headerValue, identityHeaders } from './identity-headers.js'

/** The headers of a 200, names and values in turn. */
export function admission(
  { authorization, cookie }: IncomingHttpHeaders,
  { account, impersonator }: Caller,
  presented: Presented | undefined,
  demands: Demands,
): OutgoingHttpHeader[] {
  const answer = identityHeaders(account, demands.groups).slice()
  if (impersonator) {
    answer.push('x-auth-request-impersonator', headerValue(impersonator.name))
    answer.push('x-auth-request-impersonator-id', impersonator.id)
  }
  // For the proxy to send on in place of the client's, so that a backend never sees a credential of idgate's.
  if (authorization !== undefined)
    answer.push('authorization', presented?.by === 'header' || mentionsToken(authorization) ? '' : authorization)
  if (cookie !== undefined) answer.push('cookie', foreignCookies(cookie))
  return answer
}

export function admit(response: ServerResponse, headers: OutgoingHttpHeader[]): void {
  response.writeHead(200, headers)
  void endOfTurn().then(() => response.end())
}
