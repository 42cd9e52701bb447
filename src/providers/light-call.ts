import type { Transform } from 'node:stream'
import { constants, createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from 'node:zlib'
import type { Dispatcher } from 'undici'
import type { Call } from '../domain/ports.js'
import { readAnswer } from './fetch-json.js'

const MAX_CODINGS = 5

// Like fetch, these take a body that lacks its end, or is empty.
const LENIENT = { finishFlush: constants.Z_SYNC_FLUSH }
const DECODERS = new Map<string, (packed: Buffer) => Transform>([
  ['gzip', () => createGunzip(LENIENT)],
  ['x-gzip', () => createGunzip(LENIENT)],
  // Some servers leave out the zlib header (RFC 9110 §8.4.1.2), whose first byte names method 8.
  ['deflate', ([first = 0]) => ((first & 0x0f) === 8 ? createInflate(LENIENT) : createInflateRaw(LENIENT))],
  ['br', () => createBrotliDecompress({ finishFlush: constants.BROTLI_OPERATION_FLUSH })],
])

let library: Promise<typeof import('undici')> | undefined

/** `fetch` spends a fifth of a sign-in on web streams. This makes the same request without them. */
export const lightCall: Call = async (url, init) => {
  const { method, headers, body, signal, dispatcher } = init as RequestInit & { dispatcher?: Dispatcher }
  // A bundler gives a CommonJS package no named exports when it is imported on demand.
  const { request } = await (library ??= import('undici').then((module) => module.default))
  const answer = await request(url, {
    method,
    // Without this header, any coding would do (RFC 9110 §12.5.3).
    headers: { 'accept-encoding': 'identity', ...(headers as Record<string, string>) },
    body: body instanceof URLSearchParams ? body.toString() : undefined,
    signal,
    dispatcher,
  }).catch((error: unknown) => {
    throw signal?.aborted ? error : new TypeError('fetch failed', { cause: error })
  })
  const get = (name: string) => [answer.headers[name]].flat().join(', ') || null
  return { status: answer.statusCode, headers: { get }, body: decoded(answer.body, get('content-encoding')) }
}

type Body = AsyncIterable<Uint8Array>

/** Some gateways compress whatever was asked for. A body with an unknown coding stays as it is. */
function decoded(body: Body, codings: string | null): Body {
  const decoders = codings?.split(',').map((coding) => DECODERS.get(coding.trim().toLowerCase()))
  if (!decoders?.every((each) => each !== undefined) || decoders.length > MAX_CODINGS) return body
  return decoders.reduceRight<Body>(unpacked, body)
}

async function* unpacked(body: Body, decoderOf: (packed: Buffer) => Transform): Body {
  const packed = await readAnswer({ body })
  yield* decoderOf(packed).end(packed) as Body
}
