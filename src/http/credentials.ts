import type { FastifyRequest } from 'fastify'
import type { Actor, Caller } from '../domain/caller.js'
import { IdgateError } from '../domain/errors.js'
import { actAsKey, authenticate, authenticateAs, cachedCaller } from '../services/auth/authenticate.js'
import { sessionCookieOf } from './cookies.js'
import { requireOwnOrigin } from './csrf.js'
import type { Site } from './site.js'

/** The token in the Authorization header. Throws for a header that holds none. */
function headerToken(request: FastifyRequest): string | undefined {
  const header = request.headers.authorization
  if (!header) return undefined
  if (header.slice(0, 7).toLowerCase() === 'bearer ') return header.slice(7).trim()
  throw new IdgateError('TOKEN_INVALID', "The Authorization header must read 'Bearer TOKEN'.")
}

function verify({ core }: Site, request: FastifyRequest, token: string): Caller | Promise<Caller> {
  const actAs = request.headers['x-idgate-act-as']
  if (typeof actAs !== 'string') return cachedCaller(core, token) ?? authenticate(core, token, request.ip)
  return cachedCaller(core, actAsKey(token, actAs)) ?? authenticateAs(core, token, actAs, request.ip)
}

/** By header, else by cookie; undefined without either. No promise is made when the cache has the answer. */
export function callerOf(site: Site, request: FastifyRequest): Caller | Promise<Caller> | undefined {
  const token = headerToken(request) ?? sessionCookieOf(request)
  return token === undefined ? undefined : verify(site, request, token)
}

export function actorFor(request: FastifyRequest, caller: Caller | undefined, refusal?: IdgateError): Actor {
  return { origin: 'user', caller, refusal, address: request.ip, userAgent: request.headers['user-agent'] }
}

/** Who acts in a request to idgate itself. A cookie counts only when the request is not another site's. */
export function actorOf(site: Site, request: FastifyRequest): Actor | Promise<Actor> {
  const token = headerToken(request)
  if (token === undefined) {
    if (sessionCookieOf(request) !== undefined) requireOwnOrigin(site, request)
    return cookieActor(site, request)
  }
  const found = verify(site, request, token)
  return found instanceof Promise ? found.then((caller) => actorFor(request, caller)) : actorFor(request, found)
}

/** By cookie alone, with no check of the origin. A dead cookie leaves its sender anonymous, and free to sign in. */
export function cookieActor(site: Site, request: FastifyRequest): Actor | Promise<Actor> {
  const secret = sessionCookieOf(request)
  const found = secret === undefined ? undefined : verify(site, request, secret)
  if (!(found instanceof Promise)) return actorFor(request, found)
  return found.then(
    (caller) => actorFor(request, caller),
    (error: unknown) => {
      if (error instanceof IdgateError && error.statusCode === 401) return actorFor(request, undefined, error)
      throw error
    },
  )
}
