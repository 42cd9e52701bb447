import { pipeline, type Readable } from 'node:stream'
import { createUnzip } from 'node:zlib'
import type { Dispatcher } from 'undici'
import type { Call } from '../domain/ports.js'

let library: Promise<typeof import('undici')> | undefined

/** `fetch` spends a fifth of a sign-in on web streams. This makes the same request over the same connections. */
export const lightCall: Call = async (url, init) => {
  const { method, headers, body, signal, dispatcher } = init as RequestInit & { dispatcher?: Dispatcher }
  // A bundler gives a CommonJS package no named exports when it is imported on demand.
  const { request } = await (library ??= import('undici').then((module) => module.default))
  const answer = await request(url, {
    method,
    headers: headers as Record<string, string>,
    body: body instanceof URLSearchParams ? body.toString() : undefined,
    signal,
    dispatcher,
  }).catch((error: unknown) => {
    throw signal?.aborted ? error : new TypeError('fetch failed', { cause: error })
  })
  const get = (name: string) => [answer.headers[name]].flat().join(', ') || null
  // None was asked for, but some gateways compress regardless.
  const isPacked = /^(gzip|deflate)$/i.test(get('content-encoding') ?? '')
  const stream: Readable = isPacked ? pipeline(answer.body, createUnzip(), () => undefined) : answer.body
  return { status: answer.statusCode, headers: { get }, body: stream }
}
