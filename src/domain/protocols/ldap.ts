export interface LdapSettings {
  readonly host: string
  readonly port: number
  readonly tls: 'ldaps' | 'starttls' | 'none'
  /** Undefined: Node's trusted certificates. */
  readonly caCertificates: readonly string[] | undefined
  readonly timeoutMs: number
  /** Undefined: searches are anonymous. */
  readonly bind: { readonly dn: string; readonly password: string } | undefined
  readonly userBase: string
  readonly userFilter: string | undefined
  /** What a username is compared with. */
  readonly loginAttributes: readonly string[]
  /** Undefined: groups are not searched for. */
  readonly groupBase: string | undefined
  readonly groupMarker: { readonly attribute: string; readonly value: string } | undefined
  readonly memberAttribute: string
}
