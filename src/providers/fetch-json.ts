import { messageOf } from '../domain/errors.js'
import type { Fetch, Reply } from '../domain/ports.js'
import { isSafeUrl } from '../domain/url.js'

const TIMEOUT_MS = 5000
const MAX_BYTES = 1024 * 1024
const MAX_REDIRECTS = 3
const REDIRECTS = new Set([301, 302, 303, 307, 308])

/** Reads a provider's public JSON document, within limits of time and size. */
export function fetchJson(fetch: Fetch, url: string): Promise<unknown> {
  return fetchDocument(fetch, url, 'application/json, application/jwk-set+json', (text): unknown => JSON.parse(text))
}

export async function fetchDocument<T>(
  fetch: Fetch,
  url: string,
  accept: string,
  parse: (text: string) => T,
  read: (response: Response) => Promise<string> = readBody,
): Promise<T> {
  if (!isSafeUrl(url)) throw new Error('a provider URL must be https, or http on loopback, and hold no password')
  try {
    const text = await read(await follow(fetch, url, accept, AbortSignal.timeout(TIMEOUT_MS)))
    return parse(text)
  } catch (error) {
    const { origin, pathname } = new URL(url)
    throw new Error(`${origin}${pathname}: ${reasonOf(error)}`, { cause: error })
  }
}

export function reasonOf(error: unknown): string {
  if (error instanceof SyntaxError) return 'the answer is not JSON'
  // All that fetch itself says is "fetch failed".
  const cause = error instanceof Error && error.cause !== undefined ? messageOf(error.cause) : ''
  return cause || messageOf(error)
}

async function follow(fetch: Fetch, start: string, accept: string, signal: AbortSignal): Promise<Response> {
  const headers = { accept }
  let url = start
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const response = await fetch(url, { headers, redirect: 'manual', signal })
    if (response.ok) return response
    await response.body?.cancel()
    const location = response.headers.get('location')
    if (!REDIRECTS.has(response.status) || location === null) throw new Error(`HTTP ${response.status}`)
    const next = new URL(location, url).href
    if (!isSafeUrl(next, url)) throw new Error('redirected to an unsafe URL')
    url = next
  }
  throw new Error('too many redirects')
}

export async function readBody(response: Reply): Promise<string> {
  // TextDecoder drops a byte order mark.
  return new TextDecoder().decode(await readAnswer(response))
}

export const readAnswer = (response: Pick<Reply, 'body'>): Promise<Buffer> =>
  readBytes(response, MAX_BYTES, 'the answer is larger than 1 MiB')

export async function readBytes(response: Pick<Reply, 'body'>, maxBytes: number, tooLarge: string): Promise<Buffer> {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of response.body ?? []) {
    size += chunk.length
    if (size > maxBytes) throw new Error(tooLarge)
    chunks.push(chunk)
  }
  return Buffer.concat(chunks)
}
