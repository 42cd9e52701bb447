import { parseDocument } from 'yaml'
import type { Env } from '../types.js'

const MAX_NESTING = 8

/** Replaces each outermost `${NAME}` and `${NAME:-default}`. One that does not close on its line is left as it is. */
export function replaceVariables(text: string, replace: (variable: string) => string): string {
  const opening = /\$?\$\{[A-Za-z_][\w.]*(?=\}|:-)/g
  let result = ''
  let done = 0
  for (let match = opening.exec(text); match; match = opening.exec(text)) {
    const end = endOf(text, opening.lastIndex)
    if (end === undefined) continue
    result += text.slice(done, match.index) + replace(text.slice(match.index, end))
    done = opening.lastIndex = end
  }
  return result + text.slice(done)
}

function endOf(text: string, afterName: number): number | undefined {
  const quotedDefault = /:-(?:"(?:[^"\\\n]|\\.)*"|'[^'\n]*')\}/y
  quotedDefault.lastIndex = afterName
  if (quotedDefault.test(text)) return quotedDefault.lastIndex
  for (let at = afterName, depth = 1; at < text.length && text[at] !== '\n'; at++) {
    if (text[at] === '{') depth++
    if (text[at] === '}' && --depth === 0) return at + 1
  }
  return undefined
}

/** Fills in the variables of one value. What a variable holds is only ever text: it is not parsed or expanded again. */
export function expand(text: string, env: Env, fail: (message: string) => void, nesting = 0): string {
  if (nesting > MAX_NESTING || replaceVariables(text, () => '').includes('${')) {
    fail('has a malformed variable; write ${NAME} or ${NAME:-default}, and $${NAME} for that text itself')
    return ''
  }
  return replaceVariables(text, (variable) => {
    if (variable.startsWith('$$')) return variable.slice(1)
    const [name = '', ...rest] = variable.slice(2, -1).split(':-')
    const value = Object.hasOwn(env, name) ? env[name] : undefined
    if (value) return value
    if (rest.length > 0) return expand(defaultText(rest.join(':-').trim()), env, fail, nesting + 1)
    if (value === undefined) fail(`the variable ${name} is not set; set it, or write \${${name}:-default}`)
    return ''
  })
}

function defaultText(written: string): string {
  if (written === 'null' || written === '~') return ''
  if (!/^["']/.test(written)) return written
  const parsed = parseDocument(written)
  const value: unknown = parsed.errors.length === 0 ? parsed.toJS() : undefined
  return typeof value === 'string' ? value : written
}
