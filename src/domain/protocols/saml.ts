export interface SamlIdp {
  readonly entityId: string
  readonly loginUrl: string
  /** Any of them may sign, as during a rollover. */
  readonly certificates: readonly string[]
}

export interface SamlSettings {
  /** `entityId` picks one provider out of metadata that holds several. */
  readonly idp:
    | SamlIdp
    | { readonly metadataUrl: string; readonly entityId: string | undefined }
    | { readonly metadata: string; readonly entityId: string | undefined }
  /** Undefined: the URL of our metadata. */
  readonly entityId: string | undefined
  readonly nameIdFormat: string | undefined
  readonly key: { readonly privateKey: string; readonly certificate: string } | undefined
  readonly signRequests: boolean
  readonly requireSignedAssertion: boolean
  readonly requireSignedResponse: boolean
  readonly requireEncryption: boolean
  readonly clockToleranceMs: number
}
