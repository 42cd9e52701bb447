import { hasRightToLeft, isAllowedAt, mapUsername, satisfiesBidiRule } from './precis.js'
import { firstCodePoints } from './text.js'

const MAX_NAME = 64
const SUFFIX_LENGTH = 4
const MAX_STEM = MAX_NAME - SUFFIX_LENGTH - '_'.length
// Decomposed text is longer than its normal form; beyond this it cannot shrink to fit.
const MAX_INPUT = 512
const FALLBACK = 'user'

const PRINTABLE_ASCII = /^[!-~]+$/
// A name must never read as an email, or as an explicit ref such as `email:x`.
const RESERVED = /[@:]/

/** The one form in which a name is stored and compared, or undefined when it is not a valid name. */
export function normalizeName(input: string): string | undefined {
  if (input.length > MAX_INPUT) return undefined
  if (PRINTABLE_ASCII.test(input)) {
    return input.length <= MAX_NAME && !RESERVED.test(input) ? input.toLowerCase() : undefined
  }
  const name = mapUsername(input)
  const characters = [...name]
  if (characters.length === 0 || characters.length > MAX_NAME) return undefined
  return characters.every((_, index) => isUsableAt(characters, index)) && satisfiesBidiRule(name) ? name : undefined
}

/** A valid name, with room for a suffix, from an email prefix or a provider's username. */
export function nameFromText(text: string): string {
  const stem = firstCodePoints(mapUsername(firstCodePoints(text.trim(), MAX_INPUT)), MAX_STEM)
  return (
    normalizeName(stem) ??
    normalizeName(replaceUnusable(stem)) ??
    normalizeName(replaceUnusable(blankRightToLeft(stem))) ??
    FALLBACK
  )
}

/** A valid name to try when `name` is taken. `randomInt(max)` returns an integer from 0 to `max - 1`. */
export function withSuffix(name: string, randomInt: (max: number) => number): string {
  const stem = nameFromText(name)
  const suffix = (radix: number) =>
    Array.from({ length: SUFFIX_LENGTH }, () => randomInt(radix).toString(radix)).join('')
  // The bidi rule keeps Latin letters out of a right-to-left name, and ASCII digits out of one with Arabic digits.
  return normalizeName(`${stem}_${suffix(hasRightToLeft(stem) ? 10 : 36)}`) ?? `${FALLBACK}_${suffix(36)}`
}

function isUsableAt(characters: readonly string[], index: number): boolean {
  return !RESERVED.test(characters[index] ?? '') && isAllowedAt(characters, index)
}

function replaceUnusable(text: string): string {
  const blanked = [...text].map((character, index, all) => (isUsableAt(all, index) ? character : ' '))
  return blanked.join('').trim().replace(/ +/g, '_')
}

function blankRightToLeft(text: string): string {
  return text.replace(/\P{ASCII}\p{M}*/gu, (letter) => (hasRightToLeft(letter) ? ' ' : letter))
}
