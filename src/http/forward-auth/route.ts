import { performance } from 'node:perf_hooks'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import type { Actor, Caller } from '../../domain/caller.js'
import { IdgateError } from '../../domain/errors.js'
import { anonymousCaller } from '../../services/auth/authenticate.js'
import { requireCaller } from '../../services/core/access.js'
import { countRequest } from '../../services/directory/quotas/rates.js'
import { delegate } from '../../services/tokens/delegate.js'
import { requireLifetime } from '../../services/tokens/lifetime.js'
import { callerOf, credentialOf, isRefusal, laterCookie, type Presented } from '../credentials.js'
import type { Site } from '../site.js'
import { admission, admit, isPreflight, preflightAdmission } from './admit.js'
import { type Demands, demandsOf } from './demands.js'
import { checkDemands, isSlow } from './held.js'
import { hostMode } from './host-mode.js'
import { refuse } from './refusal.js'
import { verdicts } from './verdicts.js'

export function forwardAuth(app: FastifyInstance, site: Site): void {
  const { core, metrics } = site

  /** Who asks, when the first cookie is refused. A guarded host has no second one. */
  async function withoutFirstCookie(request: FastifyRequest, refusal: unknown, { anonymous, host }: Demands) {
    try {
      if (host) throw refusal
      return await laterCookie(site, request, refusal)
    } catch (error) {
      if (!anonymous || !isRefusal(error)) throw error
      return { caller: await anonymousCaller(core), token: undefined }
    }
  }

  /** The demands that may have to wait for something. */
  async function meetSlowDemands(
    request: FastifyRequest,
    reply: FastifyReply,
    caller: Caller,
    presented: Presented | undefined,
    demands: Demands,
  ) {
    const { service, delegation, minimumLifetimeMs } = demands
    await requireLifetime(core, caller, minimumLifetimeMs)
    const rate = service && (await countRequest(core, caller, service, request.ip))
    if (rate) {
      const seconds = Math.max(Math.ceil(rate.resetsInMs / 1000), 1)
      reply.header('x-ratelimit-limit', rate.limit).header('x-ratelimit-remaining', rate.remaining)
      reply.header('x-ratelimit-reset', Math.ceil((core.now() + rate.resetsInMs) / 1000))
      if (rate.exceeded) {
        reply.header('retry-after', seconds)
        throw new IdgateError('RATE_LIMITED', `Too many requests to '${service}'. Try again in ${seconds} s.`)
      }
    }
    if (delegation && presented && caller.credential.kind !== 'anonymous') {
      const actor: Actor = { origin: 'user', caller, address: request.ip }
      reply.header('x-auth-request-token', await delegate(core, actor, presented.token, delegation))
    }
  }

  function decide(
    request: FastifyRequest,
    reply: FastifyReply,
    demands: Demands,
    started: number,
  ): Promise<void> | void {
    const { host } = demands
    if (host && hostMode(site).isOwnPath(request.raw))
      return hostMode(site).answerOwnPath(site, request, reply, demands)
    if (demands.preflight && isPreflight(request.raw)) {
      metrics.countAuth('OK', started)
      return admit(reply.hijack().raw, preflightAdmission(request.headers, site.core.directory.sharedClaims))
    }
    let presented = host ? hostMode(site).credentialAt(site, request.raw, host) : credentialOf(site, request)
    const conclude = (caller: Caller): Promise<void> | void => {
      checkDemands(caller, demands)
      const headers = admission(request.headers, caller, presented, demands)
      const done = () => {
        metrics.countAuth('OK', started)
        admit(reply.hijack().raw, headers)
      }
      if (!isSlow(site, demands)) return done()
      return meetSlowDemands(request, reply, caller, presented, demands).then(() => {
        for (const [name, value = ''] of Object.entries(reply.getHeaders())) headers.push(name, value)
        done()
      })
    }
    if (!presented)
      return demands.anonymous ? anonymousCaller(core).then(conclude) : conclude(requireCaller({ origin: 'user' }))
    const found = presented.host
      ? hostMode(site).callerAt(site, request.raw, presented.host, presented.token)
      : (verdicts.get(request.raw) ?? callerOf(site, request, presented.token))
    if (!(found instanceof Promise)) return conclude(found)
    if (presented.by === 'header') return found.then(conclude)
    return found.then(conclude, async (refusal: unknown) => {
      const { caller, token } = await withoutFirstCookie(request, refusal, demands)
      if (token) presented = { token, by: 'cookie' }
      return conclude(caller)
    })
  }

  function handle(request: FastifyRequest, reply: FastifyReply): void {
    const started = performance.now()
    let demands: Demands | undefined
    const fail = (error: unknown) => metrics.countAuth(refuse(site, request, reply, error, demands), started)
    try {
      demands = demandsOf(request.url)
      const deciding = decide(request, reply, demands, started)
      if (deciding) deciding.catch(fail)
    } catch (error) {
      fail(error)
    }
  }

  // Answered in the first hook, since a proxy may pass on any body or Content-Type, and neither matters here.
  app.all('/auth', { onRequest: handle, childLoggerFactory: (logger) => logger }, handle)
}
