import type { IncomingMessage } from 'node:http'
import type { Caller } from '../../domain/caller.js'

/** What became of the token of a request that was then left to the route. Checking it again would record a refusal twice. */
export const verdicts = new WeakMap<IncomingMessage, Promise<Caller>>()
