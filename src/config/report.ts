import { IdgateError } from '../domain/errors.js'

export type Path = readonly PropertyKey[]

export function keyOf(path: Path): string {
  return path
    .map((part) => (typeof part === 'number' ? `[${part}]` : `.${printable(String(part))}`))
    .join('')
    .replace(/^\./, '')
}

/** A forgotten space makes `secret:hunter2` a key, so only the leading word is ever shown. */
function printable(key: string): string {
  return key.replace(/(?<=[\w-])[^\w-].*$/s, '...')
}

/** Gathers all that is wrong, so that one start shows it all. Messages name keys, never values: any may be a secret. */
export class Report {
  readonly #problems = new Map<string, string>()
  readonly #warnings = new Set<string>()
  readonly #lines = new Map<string, number>()
  readonly #origin: string

  constructor(origin: string) {
    this.#origin = origin
  }

  get warnings(): string[] {
    return [...this.#warnings]
  }

  warn(message: string): void {
    this.#warnings.add(message)
  }

  locate(path: Path, line: number | undefined): void {
    if (line !== undefined) this.#lines.set(JSON.stringify(path), line)
  }

  /** A problem with a key. One that is missing is shown at the line of its block. */
  problem(path: Path, message: string): void {
    const lines = path.map((_, index) => this.#lines.get(JSON.stringify(path.slice(0, index + 1))))
    const line = lines.findLast((found) => found !== undefined)
    this.#add(`${this.#origin}${line === undefined ? '' : `:${line}`}${path.length ? `: ${keyOf(path)}` : ''}`, message)
  }

  lineProblem(line: number, message: string): void {
    this.#add(`${this.#origin}:${line}`, message)
  }

  variableProblem(name: string, message: string): void {
    this.#add(`environment: ${name}`, message)
  }

  throwProblems(): void {
    if (this.#problems.size > 0) throw invalidConfig([...this.#problems].map(([at, message]) => `${at}: ${message}`))
  }

  /** Later problems at one place only follow from the first. */
  #add(place: string, message: string): void {
    if (!this.#problems.has(place)) this.#problems.set(place, message)
  }
}

export function invalidConfig(problems: readonly string[]): IdgateError {
  return new IdgateError('CONFIG_INVALID', ['Invalid configuration:', ...problems].join('\n  '))
}
