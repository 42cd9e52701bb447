/** Milliseconds since the epoch. */
export type Clock = () => number

/** Calls `run` every so many seconds, until the function that it returns is called. */
export type Repeat = (seconds: number, run: () => void) => () => void

export type Fetch = typeof globalThis.fetch

/** As much of a `Response` as it takes to read one. */
export interface Reply {
  readonly status: number
  readonly headers: { get(name: string): string | null }
  readonly body: AsyncIterable<Uint8Array> | null
}

/** As much of `fetch` as a call to a provider's endpoint needs. It follows no redirect. */
export type Call = (url: string, init: RequestInit) => Promise<Reply>

type LogMethod = (fields: object, message: string) => void

export interface Logger {
  readonly debug: LogMethod
  readonly info: LogMethod
  readonly warn: LogMethod
  readonly error: LogMethod
}

export interface Mail {
  readonly to: string
  readonly subject: string
  readonly text: string
}

/** Resolves when the mail server has taken the message. Throws UNAVAILABLE. */
export type Mailer = (mail: Mail) => Promise<void>

/** What providers need of the outside. */
export interface Outside {
  readonly fetch: Fetch
  /** Used in place of `fetch` where every sign-in pays for it. */
  readonly call?: Call
  readonly now: Clock
  readonly log: Logger
}
