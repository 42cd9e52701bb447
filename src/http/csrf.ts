import type { FastifyRequest } from 'fastify'
import { IdgateError } from '../domain/errors.js'
import type { Site } from './site.js'

/**
 * Whether a page of an origin that is neither idgate's nor in `corsOrigins` made this request. Browsers mark every
 * such POST with one of these headers, and pages can forge neither; a request with neither is not a browser's.
 */
export function isCrossOrigin({ core, corsOrigins }: Site, request: FastifyRequest): boolean {
  const { origin, 'sec-fetch-site': site } = request.headers
  if (origin && (corsOrigins.includes(origin) || origin === new URL(core.publicUrl()).origin)) return false
  if (site !== undefined) return site !== 'same-origin' && site !== 'none'
  return origin !== undefined && origin !== `${request.protocol}://${request.host}`
}

export function requireOwnOrigin(site: Site, request: FastifyRequest): void {
  if (!isCrossOrigin(site, request)) return
  throw new IdgateError('FORBIDDEN', 'This request came from another site. To allow that site, add it to corsOrigins.')
}
