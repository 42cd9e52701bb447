import {
  type DocumentNode,
  Kind,
  getNamedType,
  getOperationAST,
  type GraphQLSchema,
  isLeafType,
  OperationTypeNode,
  parse,
  print,
  separateOperations,
} from 'graphql'
import { LRUCache } from 'lru-cache'
import { IdgateError } from '../domain/errors.js'
import { listFields } from './answer-size.js'
import { checkLimits, type DemandOf, isMutation, LIMITS, tooComplex } from './limits.js'
import { shapeChecker } from './shapes.js'
import { type Variable, variablesOf } from './variables.js'

const LEAVING = ['impersonationEnd', 'sessionEnd', '__typename']

export const CACHED_OPERATIONS = 200

export interface Operation {
  /** This operation alone: Mercurius compiles once per text, whichever of its operations is named later. */
  readonly source: string
  readonly isMutation: boolean
  /** It does nothing but end an impersonation or log out. */
  readonly onlyLeaves: boolean
  readonly variables: readonly Variable[]
  /** Of the whole text. */
  readonly tokens: number
  /** A function, since the operation is cached and the variables are each request's own. */
  readonly demandOf: DemandOf
  /** Of a new text that needs no validation. One that comes again has none, and goes to Mercurius to be compiled. */
  readonly valid?: DocumentNode
}

/** Gives the function that picks an operation from a request and holds it to the limits, before Mercurius sees it. */
export function operationReader(schema: GraphQLSchema): (query: string, name: string | undefined) => Operation {
  const cache = new LRUCache<string, Operation & { name: string | undefined }>({ max: CACHED_OPERATIONS })
  const lists = new Set(listFields(schema).flatMap(({ name, type }) => (isLeafType(getNamedType(type)) ? [] : name)))
  const isKnownValid = shapeChecker(schema)
  return (query, name) => {
    const cached = cache.get(query)
    if (cached && cached.name === name) return cached
    if (query.length > LIMITS.length) throw tooComplex('length', LIMITS.length)
    const document = parseBounded(query)
    const operation = { ...readOperation(schema, lists, query, document, name), name }
    cache.set(query, operation)
    return operation.source === query && isKnownValid(document) ? { ...operation, valid: document } : operation
  }
}

function readOperation(
  schema: GraphQLSchema,
  lists: ReadonlySet<string>,
  query: string,
  document: DocumentNode,
  name: string | undefined,
): Operation {
  const operation = getOperationAST(document, name)
  if (!operation) throw new IdgateError('BAD_REQUEST', 'operationName must name one operation of the query.')
  if (operation.operation === OperationTypeNode.SUBSCRIPTION) {
    throw new IdgateError('BAD_REQUEST', 'There are no subscriptions.')
  }
  const several = document.definitions.filter((node) => node.kind === operation.kind).length > 1
  const alone = several ? separateOperations(document)[operation.name?.value ?? ''] : undefined
  // The last of two operations of one name is the one that is separated, so the limits look at what will run.
  const chosen = (alone && getOperationAST(alone)) ?? operation
  const demandOf = checkLimits(alone ?? document, chosen, lists)
  return {
    source: alone ? print(alone) : query,
    isMutation: isMutation(chosen),
    onlyLeaves: chosen.selectionSet.selections.every(
      (node) => node.kind === Kind.FIELD && LEAVING.includes(node.name.value),
    ),
    tokens: document.tokenCount ?? 0,
    demandOf,
    variables: query.includes('$') ? variablesOf(schema, alone ?? document) : [],
  }
}

function parseBounded(query: string) {
  try {
    return parse(query, { maxTokens: LIMITS.tokens })
  } catch (error) {
    const overflows =
      error instanceof RangeError || (error instanceof Error && error.message.includes('Parsing aborted'))
    throw overflows ? tooComplex('number of tokens', LIMITS.tokens) : error
  }
}
