import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { IdgateError } from '../domain/errors.js'
import { logOutByProvider } from '../services/sessions/end.js'
import { beginFlow, callbackUrl, finishFlow, type FlowOptions, redirectConnector } from '../services/sessions/flow.js'
import { Cookies, flowCookieOf } from './cookies.js'
import { actorFor, cookieActor } from './credentials.js'
import { startFailure } from './errors.js'
import { acceptForms, fieldsOf } from './forms.js'
import type { Site } from './site.js'

export interface ProviderRoute {
  Params: { provider: string }
}

/** Sends the browser to a provider. */
export async function startFlow(
  site: Site,
  request: FastifyRequest<ProviderRoute>,
  reply: FastifyReply,
  options: FlowOptions,
) {
  const actor = await cookieActor(site, request)
  const { url, state, sealed } = await beginFlow(site.core, actor, request.params.provider, options)
  new Cookies(site, request, reply).setFlow(state, sealed)
  return reply.header('cache-control', 'no-store').redirect(url, request.method === 'GET' ? 302 : 303)
}

/** Takes the browser back from a provider, and gives where it goes next. */
export async function endFlow(
  site: Site,
  request: FastifyRequest<ProviderRoute>,
  reply: FastifyReply,
): Promise<string> {
  const params = fieldsOf(request.method === 'POST' ? request.body : request.query)
  const state = params.state ?? params.RelayState ?? ''
  const callback = { provider: request.params.provider, state, params, sealed: flowCookieOf(request, state) }
  // The flow's own cookie, not the origin, shows that this browser asked for it.
  const cookies = new Cookies(site, request, reply, { anyOrigin: true })
  if (callback.sealed) cookies.clearFlow(state)
  const { rd, session } = await finishFlow(site.core, await cookieActor(site, request), callback)
  if (session) cookies.setSession(session.secret, session.token.expiresAt)
  return rd ?? `${site.core.publicUrl()}/account`
}

/** What providers ask of idgate directly. */
export async function providerRoutes(app: FastifyInstance, { core }: Site): Promise<void> {
  await acceptForms(app)
  app.get<ProviderRoute>('/metadata/:provider', (request, reply) => {
    const { provider } = request.params
    const xml = redirectConnector(core, provider).metadata?.(callbackUrl(core, provider))
    if (!xml) throw new IdgateError('NOT_FOUND', 'Only a SAML provider has metadata.')
    return reply.type('application/samlmetadata+xml').send(xml)
  })

  app.post<ProviderRoute>('/backchannel-logout/:provider', { bodyLimit: 64 * 1024 }, async (request, reply) => {
    try {
      await logOutByProvider(
        core,
        actorFor(request, undefined),
        request.params.provider,
        fieldsOf(request.body).logout_token ?? '',
      )
      return await reply.header('cache-control', 'no-store').send()
    } catch (error) {
      // Back-Channel Logout 1.0 §2.8: a refusal is 400.
      const { code, message, statusCode } = startFailure(error, request, reply)
      return reply.code(statusCode < 500 ? 400 : statusCode).send({ error: 'invalid_request', code, message })
    }
  })
}
