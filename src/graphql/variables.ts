import {
  coerceInputValue,
  type DocumentNode,
  getNamedType,
  GraphQLError,
  type GraphQLSchema,
  isInputType,
  isNonNullType,
  Kind,
  typeFromAST,
  TypeInfo,
  type VariableDefinitionNode,
  visit,
  visitWithTypeInfo,
} from 'graphql'

export interface Variable {
  readonly node: VariableDefinitionNode
  /** A default lets a nullable variable stand where null cannot (GraphQL §5.8.5). */
  readonly refusesNull: boolean
}

/** The variables of a document that holds one operation. */
export function variablesOf(schema: GraphQLSchema, document: DocumentNode): Variable[] {
  const types = new TypeInfo(schema)
  const nodes: VariableDefinitionNode[] = []
  const nonNull = new Set<string>()
  const visitor = visitWithTypeInfo(types, {
    VariableDefinition: (node) => void nodes.push(node),
    Variable({ name }) {
      if (isNonNullType(types.getInputType())) nonNull.add(name.value)
    },
    Argument({ value }) {
      if (getNamedType(types.getInputType())?.name !== 'JSON' || value.kind === Kind.VARIABLE) return
      visit(value, {
        // graphql-jit drops it, so the answer would change once the query is compiled.
        Variable(node) {
          throw new GraphQLError('A JSON value cannot hold a variable. Send all of it as one.', { nodes: node })
        },
      })
    },
  })
  visit(document, visitor)
  return nodes.map((node) => ({ node, refusesNull: nonNull.has(node.variable.name.value) }))
}

/**
 * Throws for the first variable that does not fit its type, without its value, which may be a password.
 * graphql-js and graphql-jit would both quote it, each in words of its own.
 */
export function checkVariables(
  schema: GraphQLSchema,
  definitions: readonly Variable[],
  variables: Record<string, unknown> = {},
): void {
  for (const { node, refusesNull } of definitions) {
    const name = node.variable.name.value
    const type = typeFromAST(schema, node.type)
    // Validation reports a type that is unknown.
    if (!isInputType(type)) continue
    if (refusesNull && variables[name] === null) {
      throw new GraphQLError(`Variable "$${name}" must not be null.`, { nodes: node })
    }
    if (Object.hasOwn(variables, name)) {
      coerceInputValue(variables[name], type, (path, _, { message }) => {
        const place = [name, ...path].join('.')
        throw new GraphQLError(`Variable "$${place}" is invalid. ${withoutValue(message)}`, { nodes: node })
      })
    } else if (isNonNullType(type) && !node.defaultValue) {
      throw new GraphQLError(`Variable "$${name}" of type "${String(type)}" is required.`, { nodes: node })
    }
  }
}

function withoutValue(message: string): string {
  if (/^(?:Field "|Expected )/.test(message)) return message
  const match = /^(?:Enum ")?(\w+)"? cannot represent/.exec(message) ?? /.* in "(\w+)" enum\./s.exec(message)
  return match ? `Expected type "${match[1]}".` : 'It does not fit its type.'
}
