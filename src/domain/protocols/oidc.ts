export type OidcSettings = object
