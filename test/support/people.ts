/** Signs the named people in for the first time, and gives each one's `token` and `id`. */
export async function people(gateway, ...names) {
  const found = []
  for (const name of names) {
    const token = await gateway.signIn(name)
    found.push({ token, id: (await gateway.auth(token)).userId })
  }
  return found
}

/** Runs one mutation. `code` is that of its refusal; `fields` are selected beside `userErrors`. */
export function run(gateway, token, mutation, fields = '') {
  return gateway.gql(token, `mutation { ${mutation} { ${fields} userErrors { code message } } }`)
}

/** As the built-in admin. Throws when it is refused, so that a test's set-up cannot fail unseen. */
export async function must(gateway, mutation, fields = '') {
  const { code, result, errors } = await run(gateway, gateway.adminToken, mutation, fields)
  if (code) throw new Error(`${mutation}: ${JSON.stringify(errors ?? result.userErrors)}`)
  return result
}

export const inDays = (days) => new Date(Date.now() + days * 86_400_000).toISOString()
