import { randomInt } from 'node:crypto'
import type { AddressInfo } from 'node:net'
import type { FastifyBaseLogger, FastifyInstance } from 'fastify'
import { proxyWarnings } from './config/proxy.js'
import type { Config } from './config/types.js'
import { publicUrlOf } from './config/urls.js'
import type { Extensions } from './domain/extensions.js'
import type { Call, Clock, Fetch, Logger, Repeat } from './domain/ports.js'
import { createApi } from './graphql/api.js'
import { answerAheadOfRouter } from './http/forward-auth/ahead.js'
import { createMetrics } from './http/metrics.js'
import { registerRoutes } from './http/routes.js'
import { createServer } from './http/server.js'
import type { Site } from './http/site.js'
import { createConnectors, requireAuthenticators } from './providers/connectors.js'
import { lightCall } from './providers/light-call.js'
import { outbound, outboundFetch } from './providers/outbound.js'
import { createVerifier } from './providers/verifier.js'
import { checkLoginsAtStart, followWrite } from './services/applications/watch.js'
import { type Core, createCore } from './services/core/core.js'
import { logSettingsWarnings } from './services/directory/settings/warnings.js'
import { storedWarnings } from './services/overview/warnings.js'
import { bootstrap } from './services/wiring/bootstrap.js'
import { startJobs } from './services/wiring/jobs.js'
import { checkSecretAtStart } from './services/wiring/reseal.js'
import { ACTOR_CHECKS, WRITE_STEPS } from './services/wiring/write-checks.js'
import { Counters } from './storage/counters.js'
import { openDatabase } from './storage/database.js'
import { secretsOf } from './storage/secret-file.js'

/** What an embedding program adds, and the outside world for tests to replace. */
export interface World {
  readonly extensions?: Extensions
  readonly now?: Clock
  readonly repeat?: Repeat
  readonly fetch?: Fetch
  readonly call?: Call
  readonly randomInt?: (max: number) => number
}

/** Opens and migrates the database. Call `closeCore` when done. */
export async function openCore(
  config: Config,
  log: Logger,
  world: World = {},
  publicUrl = () => publicUrlOf(config, config.port),
): Promise<Core> {
  const { now = Date.now, extensions = {} } = world
  const fetch = outboundFetch(config.outboundProxy, world.fetch)
  const call = world.call && outbound(config.outboundProxy, world.call)
  const { directory, providers, smtpUrl } = config
  const mailFrom = () => config.server.mailFrom ?? `idgate@${new URL(publicUrl()).hostname}`
  const database = await openDatabase(config)
  try {
    const secret = secretsOf(config)
    const verifier = createVerifier(providers, { fetch, now, log })
    const connectors = await createConnectors(providers, { fetch, call, now, log }, extensions)
    return createCore({
      database,
      cacheMegabytes: config.cacheMegabytes,
      directory,
      providers,
      verifier,
      connectors,
      probe: async (provider) =>
        (await import('./providers/check.js')).checkBeside(provider, { fetch, now }, publicUrl(), connectors),
      configWarnings: config.warnings,
      extensions,
      mailer: smtpUrl
        ? (await import('./providers/smtp.js')).createMailer(smtpUrl, mailFrom, config.branding.name)
        : undefined,
      branding: config.branding,
      publicUrl,
      redirectHosts: [...config.server.allowedRedirectHosts, ...config.server.guardedHosts.map(({ host }) => host)],
      guardedHosts: config.server.guardedHosts,
      passkeys: { domain: config.server.passkeyDomain, frontends: config.server.corsOrigins },
      applications: config.applications,
      webhooks: config.webhooks,
      writeSteps: WRITE_STEPS,
      afterWrite: followWrite,
      actorChecks: ACTOR_CHECKS,
      fetch,
      secret,
      log,
      now,
      randomInt: world.randomInt ?? randomInt,
      counters: await Counters.open(config.redisUrl, log),
    })
  } catch (error) {
    await database.close()
    throw error
  }
}

export async function closeCore(core: Core): Promise<void> {
  core.counters.close()
  await core.database.close()
}

/** Adds the gateway's routes to `app`, in a scope of their own, and ends it when `app` closes. */
export async function mountGateway(
  app: FastifyInstance,
  config: Config,
  world: World = {},
  prefix = '',
): Promise<Site> {
  for (const warning of config.warnings) app.log.warn(warning)
  let { port } = config
  app.server.on('listening', () => (port = (app.server.address() as Partial<AddressInfo>).port ?? port))
  const core = await openCore(config, app.log, world, () => publicUrlOf(config, port, app.prefix + prefix))
  const stopJobs = startJobs(core, world.repeat)
  app.addHook('onClose', async () => {
    await stopJobs()
    await closeCore(core)
  })
  requireAuthenticators(core.providers, core.connectors)
  await bootstrap(core)
  await core.feed.serve()
  await checkSecretAtStart(core)
  await checkLoginsAtStart(core)
  for (const warning of await storedWarnings(core)) core.log.warn({}, warning)
  await logSettingsWarnings(core)

  return new Promise((resolve, reject) => {
    const mount = async (scope: FastifyInstance) => {
      const { server, metricsToken, metricsAddress } = config
      const api = await createApi(scope, core)
      const site = { ...server, metricsToken, metricsAddress, core, api, metrics: createMetrics(core) }
      await registerRoutes(scope, site)
      resolve(site)
    }
    app.register(mount, { prefix }).then(() => undefined, reject)
  })
}

/** A whole gateway that does not listen yet. */
export async function buildApp(
  config: Config,
  log: FastifyBaseLogger,
  world: World = {},
): Promise<{ app: FastifyInstance; core: Core }> {
  const app = createServer(log, config.server.trustedProxies, config.keepAliveSeconds)
  try {
    const warnings = [...proxyWarnings(config), ...config.warnings]
    // Only here: an embedding program may have wrapped `fetch`, and expect every call to go through that.
    const site = await mountGateway(app, { ...config, warnings }, world.fetch ? world : { call: lightCall, ...world })
    const { core } = site
    answerAheadOfRouter(app, site, config.server.trustedProxies)
    app.get('/', (_, reply) => reply.redirect(`${core.publicUrl()}/account`))
    await app.ready()
    return { app, core }
  } catch (error) {
    await app.close()
    throw error
  }
}
