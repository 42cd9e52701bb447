import { isPlainText } from './text.js'

const NON_ASCII = /\P{ASCII}/gu
const BLANKS = ' \t\r\n'
// The only character that normalization keeps, and whose lower case belongs to another capital: ϴ beside Θ.
const THETA_SYMBOL = '\u03f4'

/** Without the white space of XML and of text files at its ends. `trim` also takes U+FEFF and no-break spaces. */
export function trimBlanks(text: string): string {
  let [start, end] = [0, text.length]
  while (start < end && BLANKS.includes(text.charAt(start))) start++
  while (end > start && BLANKS.includes(text.charAt(end - 1))) end--
  return text.slice(start, end)
}

/** A second code point for a character, as the Kelvin sign is for K. An accent that is written apart is none. */
function isStandIn(character: string): boolean {
  const normal = character.normalize('NFC')
  return character === THETA_SYMBOL || (normal !== character && [...normal].length === 1)
}

/** Whether trimming, normalizing or lower-casing would turn this into text that its source holds to be another. */
export function isDisguised(text: string): boolean {
  if (isPlainText(text)) return false
  return text.trim() !== trimBlanks(text) || text.includes('\ufeff') || (text.match(NON_ASCII) ?? []).some(isStandIn)
}

/** The form in which another system's names are compared. A disguised one meets only itself. */
export function sourceKey(name: string): string {
  return isDisguised(name) ? trimBlanks(name) : name.trim().toLowerCase()
}

/** With all but printable ASCII escaped, so that a reader can tell it from the name that it imitates. */
export function spelledOut(text: string): string {
  return text.replace(/[^ -~]/gu, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`)
}
