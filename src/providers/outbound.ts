import { BlockList, isIP } from 'node:net'
import type { Dispatcher } from 'undici'
import { messageOf } from '../domain/errors.js'
import { type OutboundProxy, PROXY_REMEDY, type ProxyVariable } from '../domain/outbound-proxy.js'
import type { Fetch } from '../domain/ports.js'
import { isLoopback } from '../domain/url.js'

/** Giving up on a call does not end its request for a tunnel, which would keep a command from exiting. */
const TUNNEL_TIMEOUT_MS = 10_000

const UNKNOWN_AUTHORITY = new Set([
  'CERT_UNTRUSTED',
  'DEPTH_ZERO_SELF_SIGNED_CERT',
  'SELF_SIGNED_CERT_IN_CHAIN',
  'UNABLE_TO_GET_ISSUER_CERT',
  'UNABLE_TO_GET_ISSUER_CERT_LOCALLY',
  'UNABLE_TO_VERIFY_LEAF_SIGNATURE',
])
const CA_REMEDY =
  "to trust a private certificate authority, start idgate with NODE_EXTRA_CA_CERTS set to the authority's PEM file"

/** The `fetch` of every call that idgate makes. It takes the environment's proxy, and its errors say what went wrong. */
export const outboundFetch = (settings: OutboundProxy, send: Fetch = globalThis.fetch): Fetch =>
  outbound(settings, send)

/** The same for anything that is called like `fetch`. */
export function outbound<Target extends string | URL | Request, Answer>(
  settings: OutboundProxy,
  send: (target: Target, init: RequestInit) => Promise<Answer>,
): (target: Target, init?: RequestInit) => Promise<Answer> {
  let agent: Promise<Dispatcher> | undefined
  return async (target, init = {}) => {
    const proxy = proxyFor(settings, target instanceof Request ? target.url : target)
    if (proxy && !proxy.url) throw new TypeError(`${proxy.name} ${PROXY_REMEDY}`)
    const options = proxy ? { ...init, dispatcher: await (agent ??= createAgent(settings)) } : init
    return send(target, options).catch((error: unknown) => {
      throw explained(error, proxy)
    })
  }
}

/** Host names in NO_PROXY are left to the agent, which knows no address ranges. */
function proxyFor({ http, https, exceptions }: OutboundProxy, target: string | URL): ProxyVariable | undefined {
  if (!http && !https) return undefined
  const url = new URL(target)
  const proxy = url.protocol === 'https:' ? https : http
  // Plain http is allowed on loopback because it stays on this machine. And a remote proxy's loopback is not ours.
  if (isLoopback(url) && !(url.protocol === 'https:' && proxy?.url && isLoopback(new URL(proxy.url)))) return undefined
  const host = url.hostname.replace(/^\[|\]$/g, '')
  return exceptions.some((entry) => entry === '*' || isInRange(host, entry)) ? undefined : proxy
}

function isInRange(host: string, range: string): boolean {
  const [, network = '', prefix] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? []
  const version = isIP(host)
  if (version === 0 || isIP(network) !== version) return false
  const [family, bits] = version === 4 ? (['ipv4', 32] as const) : (['ipv6', 128] as const)
  const addresses = new BlockList()
  addresses.addSubnet(network, Math.min(Number(prefix ?? bits), bits), family)
  return addresses.check(host, family)
}

/** undici is loaded at the first call that needs a proxy. Its version 7 serves the built-in fetch of Node 20 to 24. */
async function createAgent({ http, https, exceptions }: OutboundProxy): Promise<Dispatcher> {
  // A bundler gives a CommonJS package no named exports when it is imported on demand.
  const { EnvHttpProxyAgent, Pool } = (await import('undici')).default
  return new EnvHttpProxyAgent({
    httpProxy: http?.url ?? '',
    httpsProxy: https?.url ?? '',
    noProxy: exceptions.join(),
    // For plain http only. Proxies commonly refuse a tunnel to any port but 443.
    proxyTunnel: false,
    clientFactory: (origin, options) => new Pool(origin, { ...options, headersTimeout: TUNNEL_TIMEOUT_MS }),
  })
}

/** All that fetch itself says is "fetch failed". */
function explained(error: unknown, proxy: ProxyVariable | undefined): unknown {
  if (!(error instanceof TypeError) || error.cause === undefined) return error
  const cause = rootOf(error)
  const { code = '' } = cause as NodeJS.ErrnoException
  const route = proxy?.url
    ? ` (${proxy.name} is ${new URL(proxy.url).host}; hosts in NO_PROXY are called directly)`
    : ''
  const remedy = UNKNOWN_AUTHORITY.has(code) ? `; ${CA_REMEDY}` : ''
  return Object.assign(new TypeError(`${messageOf(cause).trim() || code}${route}${remedy}`), { code })
}

/** A host with several addresses fails with a list of errors, and no message of its own. */
function rootOf(error: Error): Error {
  const inner: unknown = error instanceof AggregateError ? error.errors[0] : error.cause
  return inner instanceof Error ? rootOf(inner) : error
}
