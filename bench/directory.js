import { generateKeyPairSync, hash, randomBytes, randomUUID, sign } from 'node:crypto'
import { once } from 'node:events'
import { mkdirSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import Sqlite from 'better-sqlite3'
import { exec, freePort, here, scratch, startServer } from './tools.js'

export const GROUPS = 10_000
export const CREDENTIALS = 2000

const MAIN = here('../dist/main.js')
const keys = { RS256: generateKeyPairSync('rsa', { modulusLength: 2048 }), EdDSA: generateKeyPairSync('ed25519') }
const jwks = {
  keys: Object.entries(keys).map(([alg, { publicKey }]) => ({ ...publicKey.export({ format: 'jwk' }), alg, kid: alg })),
}
const keyServer = createServer((_, response) => response.end(JSON.stringify(jwks)))
  .listen(0, '127.0.0.1')
  .unref()
await once(keyServer, 'listening')

export const ISSUER = `http://127.0.0.1:${keyServer.address().port}`
export const PUBLIC_KEY = `${scratch}/key.pem`
writeFileSync(PUBLIC_KEY, keys.RS256.publicKey.export({ type: 'spki', format: 'pem' }))

const providers = [
  { id: 'basic', provider: 'basic' },
  { id: 'corp', provider: 'oidc', authority: ISSUER, clientId: 'app', publicKeyUrls: [ISSUER] },
]
writeFileSync(`${scratch}/idgate.yaml`, JSON.stringify({ providers }))

/** Spread over the alphabet, as real names are: sorted input would flatter every index. */
export const nameOf = (index) => `${hash('md5', String(index)).slice(0, 5)}.user${index}`

const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url')
const iat = Math.floor(Date.now() / 1000)

/** A new token of the user with this number. */
export function jwtOf(index, alg = 'RS256') {
  const claims = {
    iss: ISSUER,
    aud: 'app',
    sub: `s${index}`,
    email: `${nameOf(index)}@company.example`,
    name: `User ${index}`,
    iat,
    exp: iat + 7200,
    jti: randomUUID(),
  }
  const signed = `${encode({ alg, kid: alg, typ: 'JWT' })}.${encode(claims)}`
  return `${signed}.${sign(alg === 'RS256' ? 'sha256' : null, Buffer.from(signed), keys[alg].privateKey).toString('base64url')}`
}

export function command(dataDir, ...args) {
  const report =
    'data:text/javascript,process.on("exit",()=>console.error(process.getBuiltinModule("fs").readFileSync("/proc/self/status","utf8")))'
  return exec(process.execPath, ['--import', report, MAIN, ...args], {
    cwd: scratch,
    env: { IDGATE_DATA_DIR: dataDir },
  })
}

export async function emptyDirectory() {
  const dataDir = `${scratch}/${randomUUID()}`
  mkdirSync(dataDir)
  return { dataDir, admin: (await command(dataDir, 'token', 'create', '--user', 'admin')).stdout.trim() }
}

/** Imports users who each have an identity and one of the groups; the first 10,000 are in one more. */
export async function importDirectory(users) {
  const lines = Array.from(
    { length: users },
    (_, i) => `${nameOf(i)}@company.example,User ${i},group${i % GROUPS}${i < 10_000 ? '|large' : ''},corp,s${i}\n`,
  )
  writeFileSync(`${scratch}/users.csv`, `email,displayName,groups,provider,subject\n${lines.join('')}`)
  const directory = await emptyDirectory()
  const started = performance.now()
  const { stderr } = await command(directory.dataDir, 'import', 'users.csv')
  return {
    ...directory,
    users,
    seconds: (performance.now() - started) / 1000,
    megabytes: Number(/VmHWM:\s*(\d+)/.exec(stderr)[1]) / 1024,
  }
}

/** The numbers of as many users as there are credentials, evenly spread. */
export const sample = ({ users }) => Array.from({ length: CREDENTIALS }, (_, i) => i * (users / CREDENTIALS))

/** Stores a token or a session for each user of the sample, and gives the secrets. */
export function storeTokens(directory, kind) {
  const db = new Sqlite(`${directory.dataDir}/idgate.db`)
  const insert = db.prepare(`INSERT INTO Token (id, hash, userId, identityId, kind, name, createdAt)
    SELECT ?, ?, userId, iif(@kind = 'session', Identity.id, NULL), @kind, '', ? FROM Subject JOIN Identity ON identityId = Identity.id WHERE value = ?`)
  const store = (index) => {
    const secret = `idg_${randomBytes(32).toString('base64url')}`
    insert.run(
      randomUUID(),
      hash('sha256', secret, 'base64url'),
      new Date().toISOString().replace('Z', '+00:00'),
      `s${index}`,
      { kind },
    )
    return secret
  }
  const secrets = db.transaction(() => sample(directory).map(store))()
  db.close()
  return secrets
}

/** As if everyone had signed in before: a first sign-in is a write, which is not what these measure. */
function markSignedIn({ dataDir }) {
  const db = new Sqlite(`${dataDir}/idgate.db`)
  db.exec(`UPDATE Identity SET assertedAt = createdAt, profile = (SELECT json_object('email', email, 'displayName', displayName,
    'emailTrusted', json('true'), 'emailArtificial', json('false')) FROM User WHERE id = userId) WHERE assertedAt IS NULL AND provider = 'corp'`)
  db.close()
}

export async function startIdgate({ dataDir, admin }) {
  markSignedIn({ dataDir })
  const server = await startServer(await freePort(), process.execPath, [MAIN, 'serve'], { IDGATE_DATA_DIR: dataDir })
  async function graphql(query, token = admin) {
    const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) }
    const text = await (
      await fetch(`${server.url}/graphql`, { method: 'POST', headers, body: JSON.stringify({ query }) })
    ).text()
    if (/"errors"|"userErrors":\[\{/.test(text)) throw new Error(text)
    return Object.values(JSON.parse(text).data)[0]
  }
  return { ...server, graphql }
}
