import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const root = fileURLToPath(new URL('../../..', import.meta.url))

/** The path of a public sample. Samples are kept beside the project, in ../shared/samples. */
export function samplePath(...parts: string[]): string {
  const path = join(root, '../shared/samples', ...parts)
  if (!existsSync(path)) throw new Error(`The sample ${path} is missing`)
  return path
}
