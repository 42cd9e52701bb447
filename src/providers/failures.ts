import { IdgateError } from '../domain/errors.js'

/** `detail` is for the log alone. */
export function signInFailed(cause: string, detail?: string): IdgateError {
  return new IdgateError('SIGN_IN_FAILED', `The sign-in failed: ${cause}.`, { detail })
}

export function providerDown({ id, label }: { id: string; label: string }, detail: string): IdgateError {
  return new IdgateError('UNAVAILABLE', `${label} cannot be reached. Try again shortly.`, {
    detail: `provider '${id}': ${detail}`,
  })
}
