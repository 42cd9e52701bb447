import { readFile } from 'node:fs/promises'
import type { FastifyInstance } from 'fastify'
import type { Site } from './site.js'

const SCRIPT = 'text/javascript; charset=utf-8'
const STYLE = 'text/css; charset=utf-8'

/** Copied from their packages by scripts/graphiql.js. */
const BUNDLES = { 'react.js': SCRIPT, 'react-dom.js': SCRIPT, 'graphiql.js': SCRIPT, 'graphiql.css': STYLE }

// GraphiQL's style sheet carries its fonts as data: URLs.
const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; font-src data:; img-src data:; connect-src 'self'; " +
  "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// Addresses are relative, so that the page works under any prefix.
const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>idgate API explorer</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="graphiql/graphiql.css">
<link rel="stylesheet" href="graphiql/page.css">
<script defer src="graphiql/react.js"></script>
<script defer src="graphiql/react-dom.js"></script>
<script defer src="graphiql/graphiql.js"></script>
<script defer src="graphiql/page.js"></script>
<div id="explorer"><noscript>The API explorer needs JavaScript.</noscript></div>
</html>
`

const FIRST_QUERY = `# Make a token:
#   idgate token create --user admin
# Put it under Headers, below:
#   {"Authorization": "Bearer idg_..."}
{
  viewer {
    name
    email
    isAdmin
  }
}
`

// Headers hold the token, so they are kept out of the browser's storage.
const START = `ReactDOM.createRoot(document.getElementById('explorer')).render(
  React.createElement(GraphiQL, {
    fetcher: GraphiQL.createFetcher({ url: 'graphql', enableIncrementalDelivery: false }),
    defaultQuery: ${JSON.stringify(FIRST_QUERY)},
    defaultEditorToolsVisibility: 'headers',
    shouldPersistHeaders: false,
  }),
)
`

export function graphiqlRoutes(app: FastifyInstance, site: Site): void {
  if (!site.graphiql) return
  function serve(path: string, type: string, body: () => string | Promise<Buffer>): void {
    app.get(`/graphiql${path}`, async (_, reply) => {
      const content = await body()
      reply.type(type).headers({
        'cache-control': 'no-cache',
        'content-security-policy': POLICY,
        'referrer-policy': 'no-referrer',
        'x-content-type-options': 'nosniff',
      })
      return content
    })
  }
  serve('', 'text/html; charset=utf-8', () => PAGE)
  serve('/page.js', SCRIPT, () => START)
  serve('/page.css', STYLE, () => 'body { margin: 0 } #explorer { height: 100vh }')
  for (const [name, type] of Object.entries(BUNDLES)) {
    let content: Buffer | undefined
    serve(`/${name}`, type, async () => (content ??= await readFile(new URL(`generated/${name}`, import.meta.url))))
  }
}
