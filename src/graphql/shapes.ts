import {
  type DocumentNode,
  getNamedType,
  type GraphQLSchema,
  TokenKind,
  TypeInfo,
  validate,
  visit,
  visitWithTypeInfo,
} from 'graphql'
import { LRUCache } from 'lru-cache'

// A script that writes its values into the query sends a new text each time, and validating a text costs more than most
// mutations. Texts that differ only in their strings are valid alike, so one validation serves them all.

const KEPT_SHAPES = 200
const MAX_SHAPE_LENGTH = 4000

/** The tokens without the strings' contents. Equal strings stay equal, since fields merge only with equal arguments. */
function shapeOf({ loc }: DocumentNode): string | undefined {
  const strings = new Map<string, number>()
  const parts: string[] = []
  for (let token = loc?.startToken ?? null; token; token = token.next) {
    const { kind, value } = token
    if (kind === TokenKind.BLOCK_STRING) return undefined
    if (kind === TokenKind.STRING) {
      if (!strings.has(value)) strings.set(value, strings.size)
      parts.push(`"${strings.get(value)}`)
    } else if (kind !== TokenKind.COMMENT) parts.push(value ?? kind)
  }
  const shape = parts.join(' ')
  return strings.size > 0 && shape.length <= MAX_SHAPE_LENGTH ? shape : undefined
}

/** Whether every string stands where any other could. One for a `DateTime` does not. */
function takesAnyStrings(schema: GraphQLSchema, document: DocumentNode): boolean {
  const types = new TypeInfo(schema)
  let takesAny = true
  const StringValue = () => {
    takesAny &&= ['String', 'ID'].includes(getNamedType(types.getInputType())?.name ?? '')
  }
  visit(document, visitWithTypeInfo(types, { StringValue }))
  return takesAny
}

/** Gives the function that says whether a document is known to be valid. A shape is judged when it comes a second time. */
export function shapeChecker(schema: GraphQLSchema): (document: DocumentNode) => boolean {
  const shapes = new LRUCache<string, boolean | 'seen'>({ max: KEPT_SHAPES })
  return (document) => {
    const shape = shapeOf(document)
    if (shape === undefined) return false
    const known = shapes.get(shape)
    if (typeof known === 'boolean') return known
    const isValid = known && takesAnyStrings(schema, document) && validate(schema, document).length === 0
    shapes.set(shape, isValid ?? 'seen')
    return isValid ?? false
  }
}
