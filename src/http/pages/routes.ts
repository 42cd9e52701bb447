import type { FastifyInstance } from 'fastify'
import { endFlow, type ProviderRoute, startFlow } from '../flows.js'
import { acceptForms, fieldsOf } from '../forms.js'
import type { Site } from '../site.js'

export async function pageRoutes(app: FastifyInstance, site: Site): Promise<void> {
  await acceptForms(app)
  app.get<ProviderRoute>('/login/:provider', (request, reply) => {
    const { rd, fresh } = fieldsOf(request.query)
    return startFlow(site, request, reply, { rd, fresh: Boolean(fresh) })
  })
  app.route<ProviderRoute>({
    method: ['GET', 'POST'],
    url: '/callback/:provider',
    handler: async (request, reply) => reply.redirect(await endFlow(site, request, reply), 303),
  })
}
