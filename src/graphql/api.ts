import type { FastifyInstance } from 'fastify'
import { execute as executeDocument, type GraphQLFormattedError } from 'graphql'
import mercurius from 'mercurius'
import type { Api, ApiRequest, ApiResponse, Browser } from '../domain/api.js'
import type { Actor } from '../domain/caller.js'
import { IdgateError, malformed } from '../domain/errors.js'
import type { Logger } from '../domain/ports.js'
import type { Core } from '../services/core/core.js'
import { refresh } from '../services/core/standing.js'
import { checkAnswer, NOTHING_TAKEN, startAnswer, type Taken, takenAfter } from './answer-size.js'
import type { Context } from './context.js'
import { formatErrors, requestErrors } from './errors.js'
import { checkDemand, type Demand, LIMITS, tooComplex } from './limits.js'
import { CACHED_OPERATIONS, type Operation, operationReader } from './operation.js'
import { PersistedQueries, UNKNOWN_HASH } from './persisted.js'
import { executableSchema } from './schema.js'
import { answerQuery } from './standing.js'
import { checkVariables } from './variables.js'

/** A text is compiled once it has been seen this often. */
const JIT_AFTER = 5

interface Prepared {
  readonly text: string
  readonly operation: Operation
  readonly variables: ApiRequest['variables']
  readonly demand: Demand
}

/** What one operation of a request hands on to the next. */
interface Turn {
  readonly browser: Browser
  actor: Actor
  /** The actor as the last operation left it, which differs after a sign-in. */
  signedIn?: Actor
  taken: Taken
}

/** Mercurius without its routes, which `http/` has, since they share its handling of credentials. */
export async function createApi(app: FastifyInstance, core: Core): Promise<Api> {
  const schema = executableSchema()
  await app.register(mercurius, {
    schema,
    routes: false,
    jit: JIT_AFTER,
    cache: CACHED_OPERATIONS,
    errorFormatter: (response) => ({ statusCode: 200, response }),
  })
  const readOperation = operationReader(schema)
  const persisted = new PersistedQueries()

  /** An operation that may run, or else its answer. */
  function prepare(request: ApiRequest, log: Logger): Prepared | ApiResponse {
    const { operationName, variables, readOnly } = request
    try {
      const text = persisted.textOf(request)
      if (text === undefined) return { status: 200, body: UNKNOWN_HASH }
      const operation = readOperation(text, operationName)
      if (readOnly && operation.isMutation)
        return { ...refusal(requestErrors(malformed('Send a mutation with POST.'), log)), status: 405 }
      // It was meant for the other user's account, and to run with that user's rights.
      if (request.isAfterActing && operation.isMutation && !operation.onlyLeaves)
        throw new IdgateError('FORBIDDEN', 'The impersonation is over, so nothing was changed. You are yourself again.')
      persisted.keep(request)
      checkVariables(schema, operation.variables, variables)
      const demand = operation.demandOf(variables)
      checkDemand(demand)
      return { text, operation, variables, demand }
    } catch (error) {
      return refusal(requestErrors(error, log))
    }
  }

  async function run({ operation, variables }: Prepared, turn: Turn, log: Logger): Promise<ApiResponse> {
    const { actor, browser, taken } = turn
    let retryAfterSeconds: number | undefined
    const execute = async () => {
      // A context each time, since what an answer has cost so far is kept by it.
      const context: Context = { core, actor, browser }
      startAnswer(context, taken)
      const result = await (operation.valid
        ? executeDocument({ schema, document: operation.valid, contextValue: context, variableValues: variables })
        : app.graphql(operation.source, context, variables))
      retryAfterSeconds = context.retryAfterSeconds
      turn.signedIn = context.actor
      turn.taken = takenAfter(context, result.data, taken)
      checkAnswer(turn.taken, operation.isMutation ? ' The mutations have run.' : '')
      return result
    }
    try {
      const { data, errors } = await (operation.isMutation ? execute() : answerQuery(core, actor, execute))
      if (!errors) return { status: 200, body: { data }, retryAfterSeconds }
      const formatted = formatErrors(errors, log)
      if (formatted.every(({ path }) => !path)) return refusal(formatted)
      return {
        status: isOutage(formatted) ? 503 : 200,
        body: { data: data ?? null, errors: formatted },
        retryAfterSeconds,
      }
    } catch (error) {
      return refusal(requestErrors(error, log))
    }
  }

  /** Nothing runs unless the whole is within the limits. Texts are counted as they come, to bound the parsing too. */
  function prepareAll(requests: readonly ApiRequest[], log: Logger): (Prepared | ApiResponse)[] {
    if (requests.length > LIMITS.operations) throw tooComplex('number of operations', LIMITS.operations, 'batch')
    const texts = new Set(requests.map(({ query }) => query ?? ''))
    if ([...texts].reduce((sum, text) => sum + text.length, 0) > LIMITS.length)
      throw tooComplex('length', LIMITS.length, 'batch')
    const tokens = new Map<string, number>()
    const total = { cost: 0, aliases: 0, mutations: 0 }
    return requests.map((request) => {
      const each = prepare(request, log)
      if (!('operation' in each)) return each
      for (const key of ['cost', 'aliases', 'mutations'] as const) total[key] += each.demand[key]
      checkDemand(total, 'batch')
      tokens.set(each.text, each.operation.tokens)
      if ([...tokens.values()].reduce((a, b) => a + b) > LIMITS.tokens)
        throw tooComplex('number of tokens', LIMITS.tokens, 'batch')
      return each
    })
  }

  /** Its caller is as the operations before it have left them. */
  async function runNext(prepared: Prepared, turn: Turn, log: Logger): Promise<ApiResponse> {
    try {
      checkAnswer(turn.taken, ' This operation has not run.')
      await refresh(core, turn.actor)
    } catch (error) {
      return refusal(requestErrors(error, log))
    }
    return run(prepared, turn, log)
  }

  const batch: Api['batch'] = async ({ requests, followsSignIn }, actor, log, browser) => {
    let all: (Prepared | ApiResponse)[]
    try {
      all = prepareAll(requests, log)
    } catch (error) {
      return refusal(requestErrors(error, log))
    }
    const turn: Turn = { actor, browser, taken: NOTHING_TAKEN }
    const answers: ApiResponse[] = []
    for (const each of all) {
      answers.push('operation' in each ? await runNext(each, turn, log) : each)
      if (followsSignIn) turn.actor = turn.signedIn ?? turn.actor
    }
    return {
      status: answers.some(({ status }) => status === 503) ? 503 : 200,
      body: answers.map(({ body }) => body),
      retryAfterSeconds: Math.max(...answers.map(({ retryAfterSeconds }) => retryAfterSeconds ?? 0)),
    }
  }

  function one(request: ApiRequest, actor: Actor, log: Logger, browser: Browser): Promise<ApiResponse> {
    const prepared = prepare(request, log)
    return 'operation' in prepared
      ? run(prepared, { actor, browser, taken: NOTHING_TAKEN }, log)
      : Promise.resolve(prepared)
  }

  return Object.assign(one, { batch })
}

const isOutage = (errors: GraphQLFormattedError[]) =>
  errors.some(({ extensions }) => extensions?.code === 'UNAVAILABLE')

function refusal(errors: GraphQLFormattedError[]): ApiResponse {
  return { status: isOutage(errors) ? 503 : 400, body: { errors } }
}
