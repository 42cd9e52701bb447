/** A browser's part in a redirect flow. */
export async function beginFlow(gateway, provider, query = '') {
  const response = await gateway.app.inject(`/login/${provider}${query}`)
  return flowOf(response, response.headers.location)
}

export function flowOf(response, url) {
  const cookie = [response.headers['set-cookie'] ?? []]
    .flat()
    .map((line) => line.split(';')[0])
    .join('; ')
  return { url, cookie, status: response.statusCode }
}

/** Comes back to idgate, with a form if there is one. Gives the session's `secret`, or the `code` on the error page. */
export async function endFlow(gateway, { cookie }, back, form = undefined) {
  const { pathname, search } = new URL(back)
  const post = form && { method: 'POST', payload: new URLSearchParams(form).toString() }
  const response = await gateway.app.inject({
    url: pathname + search,
    ...post,
    headers: { cookie, 'content-type': 'application/x-www-form-urlencoded' },
  })
  const secret = response.cookies.find(({ name }) => name === 'idgate_session')?.value
  return {
    secret,
    status: response.statusCode,
    location: response.headers.location,
    code: /([A-Z_]{6,}) ·\s+request/.exec(response.body)?.[1],
  }
}

export const viewerOf = async (
  gateway,
  secret,
  fields = 'id name email displayName identities { provider subject } groups { nodes { name } }',
) => (await gateway.gql(secret, `{ viewer { ${fields} } }`)).result

export const groupNames = (viewer) => viewer.groups.nodes.map(({ name }) => name)
