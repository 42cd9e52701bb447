import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import type { Caller } from '../domain/caller.js'
import { IdgateError } from '../domain/errors.js'
import { groupKey } from '../domain/group.js'
import { requireCaller, requireScope } from '../services/access.js'
import { quoted } from '../services/input.js'
import { callerOf } from './credentials.js'
import { sendFailure } from './errors.js'
import { headerValue, identityHeaders } from './identity-headers.js'
import type { Site } from './site.js'

interface Demands {
  readonly scopes: readonly string[]
  readonly groups: readonly string[]
}

const NO_DEMANDS: Demands = { scopes: [], groups: [] }

function demandsOf(url: string): Demands {
  const start = url.indexOf('?')
  if (start < 0) return NO_DEMANDS
  const query = new URLSearchParams(url.slice(start + 1))
  for (const [name, value] of query) {
    if ((name !== 'scope' && name !== 'group') || !value) {
      throw new IdgateError('BAD_REQUEST', `/auth takes scope and group, each with a value; not ${quoted(name)}.`)
    }
  }
  return { scopes: query.getAll('scope'), groups: query.getAll('group') }
}

export function forwardAuth(app: FastifyInstance, site: Site): void {
  function answer(found: Caller | undefined, demands: Demands, reply: FastifyReply): void {
    const actor = { origin: 'user', caller: found } as const
    const { account, impersonator } = requireCaller(actor)
    for (const scope of demands.scopes) requireScope(actor, scope)
    const missing = demands.groups.find((group) => !account.groupKeys.has(groupKey(group)))
    if (missing) throw new IdgateError('FORBIDDEN', `This needs membership of the group ${quoted(missing)}.`)
    site.metrics.countAuth('OK')
    reply.headers(identityHeaders(account))
    if (impersonator)
      reply
        .header('x-auth-request-impersonator', headerValue(impersonator.name))
        .header('x-auth-request-impersonator-id', impersonator.id)
    void reply.send()
  }

  function handle(request: FastifyRequest, reply: FastifyReply): void {
    const refuse = (error: unknown) => site.metrics.countAuth(sendFailure(error, request, reply).code)
    try {
      const demands = demandsOf(request.url)
      const caller = callerOf(site, request)
      if (caller instanceof Promise) caller.then((found) => answer(found, demands, reply)).catch(refuse)
      else answer(caller, demands, reply)
    } catch (error) {
      refuse(error)
    }
  }

  // Answered in the first hook, since a proxy may pass on any body or Content-Type, and neither matters here.
  app.all('/auth', { onRequest: handle, childLoggerFactory: (logger) => logger }, handle)
}
