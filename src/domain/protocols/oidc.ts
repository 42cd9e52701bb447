export interface OidcSettings {
  readonly clientId: string
  /** Undefined for a public client. */
  readonly secret: string | undefined
  readonly secretInBody: boolean | undefined
  readonly scope: string
  readonly prompt: string | undefined
  readonly maxAgeSeconds: number | undefined
}
