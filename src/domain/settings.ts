/** What admins may override while idgate runs. Emails and domains are normalized. */
export interface Settings {
  /** Empty: every domain may sign in. */
  readonly allowedEmailDomains: readonly string[]
  /** Restricts sign-up only. Empty: every domain. */
  readonly allowedEmailRegistrationDomains: readonly string[]
  readonly adminEmails: readonly string[]
  readonly botDomain: string | null
  readonly enableSelfSignup: boolean
}

export type SettingKey = keyof Settings

export const DEFAULT_SETTINGS: Settings = {
  allowedEmailDomains: [],
  allowedEmailRegistrationDomains: [],
  adminEmails: [],
  botDomain: null,
  enableSelfSignup: false,
}

/** What only the file can say about the directory. */
export interface DirectoryConfig {
  /** The settings that the file states. */
  readonly settings: Partial<Settings>
  readonly adminName: string
  /** Undefined: there is no anonymous user. */
  readonly anonymousName: string | undefined
  /** Further addresses that `adminPrincipals` stands for. They are admins, created only when they first sign in. */
  readonly adminAliases: readonly string[]
}
