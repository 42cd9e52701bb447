import type { IncomingMessage, ServerResponse } from 'node:http'
import { performance } from 'node:perf_hooks'
import proxyAddress from '@fastify/proxy-addr'
import type { FastifyInstance } from 'fastify'
import type { Caller } from '../../domain/caller.js'
import type { IdgateError } from '../../domain/errors.js'
import { authenticate, cachedCaller, isStoredToken } from '../../services/auth/authenticate.js'
import { credentialOf, isRefusal, type Presented } from '../credentials.js'
import { challengeOf } from '../errors.js'
import { refusalLogOf } from '../refusal-log.js'
import { requestIdOf } from '../server.js'
import type { Site } from '../site.js'
import { admitDirectly, isPreflight } from './admit.js'
import { type Demands, demandsOf } from './demands.js'
import { checkDemands, isSlow } from './held.js'
import { hostMode } from './host-mode.js'
import { verdicts } from './verdicts.js'

interface Question {
  readonly request: IncomingMessage
  readonly response: ServerResponse
  readonly demands: Demands
  readonly presented: Presented
  readonly started: number
}

/** Undefined unless it is a request to `/auth` that its credential alone decides. */
function questionOf(site: Site, request: IncomingMessage, response: ServerResponse): Question | undefined {
  const { url = '', headers } = request
  if ((url !== '/auth' && !url.startsWith('/auth?')) || headers['x-idgate-act-as'] !== undefined) return undefined
  const started = performance.now()
  try {
    const demands = demandsOf(url)
    if (isSlow(site, demands) || (demands.preflight && isPreflight(request))) return undefined
    const { host } = demands
    if (host && hostMode(site).isOwnPath(request)) return undefined
    const presented = host ? hostMode(site).credentialAt(site, request, host) : credentialOf(site, request)
    return presented && { request, response, demands, presented, started }
  } catch {
    return undefined
  }
}

/**
 * Answers the commonest requests to `/auth` as its route would: a cached credential that meets the demands, and a
 * new token in a header. Whatever else turns up is left to the route, which words it.
 *
 * For a server of idgate's own, where no other plugin needs to see these requests.
 */
export function answerAheadOfRouter(app: FastifyInstance, site: Site, trustedProxies: readonly string[]): void {
  const { core, metrics } = site
  const refusals = refusalLogOf(app.log)
  const isProxy = trustedProxies.length > 0 && proxyAddress.compile([...trustedProxies])
  /** As Fastify's `request.ip`. */
  const addressOf = (request: IncomingMessage) =>
    isProxy ? proxyAddress(request, isProxy) : request.socket.remoteAddress

  function conclude({ request, response, demands, presented, started }: Question, caller: Caller): void {
    try {
      checkDemands(caller, demands)
      admitDirectly(response, caller, presented, demands)
    } catch {
      return app.routing(request, response)
    }
    metrics.countAuth('OK', started)
  }

  function refuse({ request, response, started }: Question, error: IdgateError): void {
    const { code, message } = error
    const id = requestIdOf(request)
    const body = JSON.stringify({ code, message })
    refusals.add(error, id)
    response.writeHead(401, {
      'cache-control': 'no-store',
      'x-request-id': id,
      'www-authenticate': challengeOf(code),
      'content-type': 'application/json; charset=utf-8',
      'content-length': Buffer.byteLength(body),
    })
    response.end(body)
    metrics.countAuth(code, started)
  }

  app.server.removeAllListeners('request').on('request', (request, response) => {
    // While the server drains, the router tells clients to close their connections.
    const question = app.server.listening ? questionOf(site, request, response) : undefined
    if (!question) return app.routing(request, response)
    const { token, by, host } = question.presented
    const caller = cachedCaller(core, token, host)
    if (caller) return conclude(question, caller)
    if (by !== 'header' || question.demands.basic) return app.routing(request, response)
    const isStored = isStoredToken(token)
    const verdict = authenticate(core, token, isStored ? undefined : addressOf(request))
    verdict.then(
      (proved) => conclude(question, proved),
      (error: unknown) => {
        if (isStored && isRefusal(error)) return refuse(question, error)
        verdicts.set(request, verdict)
        app.routing(request, response)
      },
    )
  })
}
