export type GithubSettings = object
