// node peer.js NAME: one of the servers that idgate is measured beside. Those that issue credentials write them to OUT.
import { randomBytes } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'

const { PORT, OUT, COUNT, PUBLIC_KEY } = process.env
const url = `http://127.0.0.1:${PORT}`

async function issue(make) {
  const credentials = []
  for (let i = 0; i < Number(COUNT); i++) credentials.push(await make(i))
  writeFileSync(OUT, JSON.stringify(credentials))
}

const PEERS = {
  async fastify() {
    const app = (await import('fastify')).default()
    await app.register((await import('@fastify/jwt')).default, {
      secret: { public: readFileSync(PUBLIC_KEY, 'utf8') },
      verify: { algorithms: ['RS256'] },
    })
    app.get('/empty', (_, reply) => void reply.send())
    app.get('/signature', ({ headers }, reply) => {
      app.jwt.verify(headers.authorization.slice(7))
      reply.send()
    })
    await app.listen({ host: '127.0.0.1', port: Number(PORT) })
  },

  async 'oidc-provider'() {
    const store = new Map()
    // Its own memory adapter forgets all but the last thousand.
    const adapter = () => ({
      upsert: async (id, payload) => void store.set(id, payload),
      find: async (id) => store.get(id),
    })
    const clients = [
      {
        client_id: 'app',
        client_secret: 'secret',
        grant_types: ['client_credentials'],
        redirect_uris: [],
        response_types: [],
      },
    ]
    const features = {
      introspection: { enabled: true, allowedPolicy: () => true },
      clientCredentials: { enabled: true },
    }
    const provider = new (await import('oidc-provider')).default(url, {
      adapter,
      clients,
      features,
      ttl: { ClientCredentials: 7200 },
    })
    const client = await provider.Client.find('app')
    await issue(() => new provider.ClientCredentials({ client }).save())
    createServer(provider.callback()).listen(Number(PORT), '127.0.0.1')
  },

  async 'better-auth'() {
    const database = new (await import('better-sqlite3')).default(`${OUT}.db`)
    database.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL')
    // Hashing is not what is measured, and would take minutes to set up. Its rate limit would refuse the load.
    const emailAndPassword = { enabled: true, password: { hash: async (text) => text, verify: async () => false } }
    const options = {
      database,
      baseURL: url,
      secret: randomBytes(32).toString('hex'),
      emailAndPassword,
      rateLimit: { enabled: false },
      telemetry: { enabled: false },
    }
    await (await (await import('better-auth/db/migration')).getMigrations(options)).runMigrations()
    const auth = (await import('better-auth')).betterAuth(options)
    await issue(async (i) => {
      const body = { email: `user${i}@company.example`, name: `User ${i}`, password: 'a long password' }
      return (await auth.api.signUpEmail({ body, returnHeaders: true })).headers.get('set-cookie').split(';')[0]
    })
    createServer((await import('better-auth/node')).toNodeHandler(auth)).listen(Number(PORT), '127.0.0.1')
  },
}

await PEERS[process.argv[2]]()
