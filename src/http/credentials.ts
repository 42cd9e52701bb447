import type { FastifyRequest } from 'fastify'
import type { Actor, Caller } from '../domain/caller.js'
import { IdgateError } from '../domain/errors.js'
import { authenticate, cachedCaller } from '../services/auth/authenticate.js'
import type { Site } from './site.js'

/** The token that a request carries. Throws for an Authorization header that holds none. */
export function tokenOf(request: FastifyRequest): string | undefined {
  const header = request.headers.authorization
  if (!header) return undefined
  if (header.slice(0, 7).toLowerCase() === 'bearer ') return header.slice(7).trim()
  throw new IdgateError('TOKEN_INVALID', "The Authorization header must read 'Bearer TOKEN'.")
}

/** Undefined for a request without a credential. No promise is made when the cache has the answer. */
export function callerOf({ core }: Site, request: FastifyRequest): Caller | Promise<Caller> | undefined {
  const token = tokenOf(request)
  if (token === undefined) return undefined
  return cachedCaller(core, token) ?? authenticate(core, token, request.ip)
}

export function actorFor(request: FastifyRequest, caller: Caller | undefined): Actor {
  return { origin: 'user', caller, address: request.ip }
}
