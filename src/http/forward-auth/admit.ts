import { type IncomingHttpHeaders, IncomingMessage, type OutgoingHttpHeader, ServerResponse } from 'node:http'
import { Socket } from 'node:net'
import type { Caller } from '../../domain/caller.js'
import { claimHeader } from '../../domain/shared-claims.js'
import { mentionsToken } from '../authorization.js'
import { foreignCookies } from '../cookies.js'
import type { Presented } from '../credentials.js'
import { atEndOfTurn } from '../turn.js'
import type { Demands } from './demands.js'
import { headerValue, identityHeaders, identityLines, NO_IDENTITY } from './identity-headers.js'

/** The headers of a 200, names and values in turn. */
export function admission(
  headers: IncomingHttpHeaders,
  caller: Caller,
  presented: Presented | undefined,
  demands: Demands,
): OutgoingHttpHeader[] {
  return withParticulars(identityHeaders(caller.account, demands.groups).slice(), headers, caller, presented)
}

/** Adds the headers that depend on the request. */
function withParticulars(
  answer: OutgoingHttpHeader[],
  { authorization, cookie }: IncomingHttpHeaders,
  { impersonator }: Caller,
  presented: Presented | undefined,
): OutgoingHttpHeader[] {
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

/** A CORS-preflight request, as the Fetch standard defines it. Browsers send it without credentials. */
export function isPreflight({ headers, method }: IncomingMessage): boolean {
  if (!headers['access-control-request-method'] || !headers.origin) return false
  // A proxy asks with GET and names the method, or asks with the method itself.
  const named = headers['x-forwarded-method'] ?? method
  return named === 'OPTIONS' && (method === 'GET' || method === 'OPTIONS')
}

export function preflightAdmission(
  { authorization, cookie }: IncomingHttpHeaders,
  sharedClaims: readonly string[],
): OutgoingHttpHeader[] {
  const answer = NO_IDENTITY.concat(sharedClaims.flatMap((name) => [claimHeader(name), '']))
  if (authorization !== undefined) answer.push('authorization', '')
  if (cookie !== undefined) answer.push('cookie', '')
  return answer
}

export function admit(response: ServerResponse, headers: OutgoingHttpHeader[]): void {
  response.writeHead(200, headers)
  atEndOfTurn(() => response.end())
}

/** Node keeps the text of a response's head here from `writeHead` until it is sent. That is not documented. */
type Unsent = ServerResponse & { _header?: unknown }

const HAS_HEAD_TEXT = String(
  (new ServerResponse(new IncomingMessage(new Socket())).writeHead(200) as Unsent)._header,
).endsWith('\r\n\r\n')

/**
 * `admit` with the headers of `admission`, for a response of idgate's own server. The account's part is added as ready
 * text, since Node's checking and joining of it took a tenth of the request. Without that text it is only slower.
 */
export function admitDirectly(response: Unsent, caller: Caller, presented: Presented, demands: Demands): void {
  const { headers } = response.req
  const lines = HAS_HEAD_TEXT && identityLines(caller.account)
  if (!lines) return admit(response, admission(headers, caller, presented, demands))
  admit(response, withParticulars(['content-length', '0'], headers, caller, presented))
  response._header = `${String(response._header).slice(0, -2)}${lines}\r\n`
}
