import type { CustomFetchOptions } from 'openid-client'
import type { Claims } from '../../domain/assertion.js'
import type { Call } from '../../domain/ports.js'
import type { OidcProviderConfig } from '../../domain/provider.js'
import { isRecord } from '../../domain/record.js'
import { quote, textAt } from '../claim-values.js'
import { providerDown } from '../failures.js'
import { readBody, reasonOf } from '../fetch-json.js'
import { shown } from './endpoints.js'
import { errorIn, refusedWith } from './refusals.js'

/** What one of the provider's endpoints answered to a request of idgate's own. */
export interface Answer {
  readonly status: number
  readonly type: string
  readonly text: string
  /** Empty unless the body is a JSON object. */
  readonly json: Claims
  /** The OAuth error code. */
  readonly error: string | undefined
  /** The step, the endpoint and the answer in words, without secrets. */
  readonly summary: string
}

export type Ask = (step: string, url: string, options: CustomFetchOptions) => Promise<Answer>

/** Throws UNAVAILABLE when no answer comes. */
export function asker(config: OidcProviderConfig, call: Call): Ask {
  return async (step, url, options) => {
    const place = `${step} at ${shown(url)}`
    try {
      const response = await call(url, options as RequestInit)
      const { status, headers } = response
      const text = await readBody(response)
      const json = objectIn(text)
      const type = headers.get('content-type') ?? ''
      const challenge = headers.get('www-authenticate') ?? ''
      const error = textAt(json, 'error') ?? /\berror="?(\w+)/.exec(challenge)?.[1]
      const hide = (said: string) =>
        secretsOf(config, options).reduce((rest, each) => rest.replaceAll(each, '...'), said)
      const body = () => {
        // JSON is written anew, since a provider's own escapes would disguise a secret.
        const safe = hide(Object.keys(json).length > 0 ? JSON.stringify(json) : text)
        return errorIn(objectIn(safe)) ?? (safe && quote(safe.replace(/\s+/g, ' ')))
      }
      // A success holds tokens or claims, so it is never quoted.
      const said =
        status >= 200 && status < 300 && !error
          ? [quote(type)]
          : [body(), challenge && `WWW-Authenticate ${quote(hide(challenge))}`]
      const summary = [`${place}: HTTP ${status}`, ...said].filter(Boolean).join(', ')
      return { status, type, text, json, error, summary }
    } catch (error) {
      throw providerDown(config, `${place}: ${reasonOf(error)}`)
    }
  }
}

export function requireSuccess(config: OidcProviderConfig, answer: Answer): Answer {
  const { status, error, summary } = answer
  if (status >= 500 || status === 429) throw providerDown(config, summary)
  if (status !== 200 || error) throw refusedWith(error, `provider '${config.id}': ${summary}`)
  return answer
}

/** Some providers repeat the request in their error. */
function secretsOf({ client }: OidcProviderConfig, { headers, body }: CustomFetchOptions): string[] {
  const form = body instanceof URLSearchParams ? body : new URLSearchParams()
  const credential = new Headers(headers).get('authorization')?.split(' ')[1]
  // A code of a few letters is no secret, and would blank out parts of words.
  const sent = [form.get('code'), form.get('code_verifier'), form.get('refresh_token'), credential].filter(
    (each) => each && each.length >= 8,
  )
  return [client?.secret, ...sent].flatMap((each) =>
    each ? [each, encodeURIComponent(each), formEncoded(each), JSON.stringify(each).slice(1, -1)] : [],
  )
}

const formEncoded = (value: string): string => new URLSearchParams({ '': value }).toString().slice(1)

function objectIn(text: string): Claims {
  try {
    const value: unknown = JSON.parse(text)
    return isRecord(value) ? value : {}
  } catch {
    return {}
  }
}
