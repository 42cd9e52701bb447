/** Milliseconds since the epoch. */
export type Clock = () => number

export type Fetch = typeof globalThis.fetch

type LogMethod = (fields: object, message: string) => void

export interface Logger {
  readonly debug: LogMethod
  readonly info: LogMethod
  readonly warn: LogMethod
  readonly error: LogMethod
}
