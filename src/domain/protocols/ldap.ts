export type LdapSettings = object
