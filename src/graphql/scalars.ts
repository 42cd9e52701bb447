import { GraphQLError, GraphQLScalarType, Kind } from 'graphql'
import { parseTime } from '../domain/time.js'

function parseDateTime(value: unknown): Date {
  const time = typeof value === 'string' ? parseTime(value) : undefined
  if (time) return time
  throw new GraphQLError('Expected a time with its zone, as in 2030-01-31T12:00:00Z.')
}

export const scalars = {
  DateTime: new GraphQLScalarType({
    name: 'DateTime',
    serialize: (value) => (value as Date).toISOString(),
    parseValue: parseDateTime,
    parseLiteral: (node) => parseDateTime(node.kind === Kind.STRING ? node.value : undefined),
  }),
}
