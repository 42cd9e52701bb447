/**
 * Runs one mutation as the admin, or with `token`. `audit` holds the records that it wrote, `actions` their names, and
 * `field` is that of its first user error.
 */
export async function mutate(gateway, call, selection = '', token = gateway.adminToken) {
  const last = await gateway.db.auditEvent.findFirst({ orderBy: { id: 'desc' } })
  const query = `mutation { ${call} { ${selection} userErrors { code message field } } }`
  const { code, result, errors } = await gateway.gql(token, query)
  const audit = await gateway.db.auditEvent.findMany({ where: { id: { gt: last.id } }, orderBy: { id: 'asc' } })
  const actions = audit.map(({ action }) => action)
  return { ...result, ...result?.userErrors[0], code, errors, audit, actions }
}

/** Each row is a call, and the code and field of the user error that it must give without an audit record. */
export async function assertRefused(t, gateway, rows) {
  for (const [call, code, field] of rows) {
    const outcome = await mutate(gateway, call)
    t.same([outcome.code, outcome.field, outcome.errors, outcome.actions], [code, field, undefined, []], call)
  }
}
