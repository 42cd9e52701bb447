import type { PasswordConnector } from '../domain/connector.js'
import type { Authenticator } from '../domain/extensions.js'
import type { ProviderPolicy } from '../domain/provider.js'
import { isRecord } from '../domain/record.js'
import { readAssertion } from './claims.js'

export function customConnector(
  policy: ProviderPolicy,
  authenticate: Authenticator | undefined,
): PasswordConnector | undefined {
  if (!authenticate) return undefined
  return {
    kind: 'password',
    async check(username, password) {
      const claims = await authenticate({ username, password })
      return isRecord(claims) ? { assertion: readAssertion(policy, claims) } : undefined
    },
  }
}
