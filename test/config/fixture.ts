import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { loadConfig } from '../../src/config/load.js'
import type { Config, Env } from '../../src/config/types.js'
import { IdgateError } from '../../src/domain/errors.js'
import type { OidcProviderConfig } from '../../src/domain/provider.js'

export function inFolder<T>(files: Record<string, string | Buffer>, use: (cwd: string) => T): T {
  const cwd = mkdtempSync(join(tmpdir(), 'idgate-config-'))
  try {
    for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content)
    return use(cwd)
  } finally {
    rmSync(cwd, { recursive: true })
  }
}

export function fromFile(content: string | Buffer, env: Env = {}): Config {
  return inFolder({ 'idgate.yaml': content }, (cwd) => ({
    ...loadConfig({ cwd, env }),
    file: undefined,
    dataDir: join(tmpdir(), 'data'),
  }))
}

export function fromObject(document: object, env: Env = {}): Config {
  return loadConfig({ cwd: tmpdir(), env, document })
}

export function oidcOf({ providers: [provider] }: Config): OidcProviderConfig {
  if (provider?.protocol !== 'oidc') throw new Error('the first provider is not OIDC')
  return provider
}

/** The message of the CONFIG_INVALID that `load` must throw. */
export function refusal(load: () => unknown): string {
  try {
    load()
  } catch (error) {
    if (error instanceof IdgateError && error.code === 'CONFIG_INVALID') return error.message
    throw error
  }
  throw new Error('the configuration was accepted')
}
