import type { FastifyReply, FastifyRequest } from 'fastify'
import type { ErrorCode } from '../../domain/errors.js'
import { MAX_RETURN_URL } from '../../domain/redirect.js'
import { startFailure } from '../errors.js'
import type { Site } from '../site.js'
import { type Demands, originalPathIn } from './demands.js'

/** The provider's own session would only bring the same result again. */
const NEEDS_FRESH: readonly ErrorCode[] = ['TOKEN_LIFETIME_SHORT', 'SIGN_IN_REQUIRED']

function isNavigation({ headers, method }: FastifyRequest): boolean {
  const mode = headers['sec-fetch-mode']
  if (headers.authorization || headers['x-requested-with'] || (headers['x-forwarded-method'] ?? method) !== 'GET')
    return false
  return (mode === undefined || mode === 'navigate') && (headers.accept?.includes('text/html') ?? false)
}

/** `request.host` is the forwarded one only when a trusted proxy sent it. The sign-in page checks the result again. */
function wantedUrl(request: FastifyRequest): string | undefined {
  const { 'x-forwarded-host': host, 'x-forwarded-uri': uri } = request.headers
  const path = originalPathIn(request.url) ?? (host === request.host && typeof uri === 'string' ? uri : undefined)
  if (!path?.startsWith('/')) return undefined
  // A URL that is too long to return to must not keep anyone from signing in.
  return [path, path.replace(/\?.*/s, ''), '/']
    .map((each) => `${request.protocol}://${request.host}${each}`)
    .find((url) => (URL.parse(url)?.href ?? url).length <= MAX_RETURN_URL)
}

/** Answers a request that `/auth` does not let through, and gives the code. */
export function refuse(
  site: Site,
  request: FastifyRequest,
  reply: FastifyReply,
  error: unknown,
  demands?: Demands,
): ErrorCode {
  const { code, message, field, statusCode } = startFailure(error, request, reply)
  if (code === 'FORBIDDEN' && field === 'scope' && demands) {
    reply.header(
      'www-authenticate',
      `Bearer realm="idgate", error="insufficient_scope", scope="${demands.scopes.join(' ')}"`,
    )
  }
  if (statusCode === 401 && demands?.basic) {
    reply.header('www-authenticate', 'Basic realm="idgate", charset="UTF-8"')
  } else if (statusCode === 401 && isNavigation(request)) {
    const rd = wantedUrl(request)
    const query = new URLSearchParams({ ...(rd && { rd }), ...(NEEDS_FRESH.includes(code) && { fresh: '1' }) })
    reply.header('location', `${site.core.publicUrl()}/login${query.size > 0 ? `?${query.toString()}` : ''}`)
    if (rd && !demands?.nginx) reply.code(302)
  } else if (demands?.nginx && statusCode !== 401 && statusCode !== 403) {
    reply.code(403).header('x-idgate-status', statusCode)
  }
  void reply.send({ code, message })
  return code
}
