export type SamlSettings = object
