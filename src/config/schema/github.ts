import { block, list, secret, text } from './fields.js'

export const githubBlock = block({ secret, baseUrl: text, organizations: list(text), teams: list(text) })
