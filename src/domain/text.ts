const LONE_SURROGATE = /\p{Cs}/gu
const WHITE_SPACE = /\p{White_Space}+/gu
// Tabs and line breaks are left for the white space rule, so that the words around them stay apart.
const CONTROL = /(?!\p{White_Space})[\p{Cc}\u202a-\u202e\u2066-\u2069\ufeff]/gu

const PLAIN = /^[!-~]+(?: [!-~]+)*$/

/** Words of visible ASCII with one space between them, which have nothing to clean. */
export const isPlainText = (text: string): boolean => PLAIN.test(text)

/** One line of display text of at most `maxLength` code points, or undefined when nothing is left. */
export function cleanText(input: string, maxLength: number): string | undefined {
  if (input.length <= maxLength && isPlainText(input)) return input
  const line = input.replace(LONE_SURROGATE, '\ufffd').replace(CONTROL, '').replace(WHITE_SPACE, ' ').trim()
  // NFC is quadratic in a run of combining marks, so cut first. It joins at most four code points into one.
  const composed = firstCodePoints(line, maxLength * 4).normalize('NFC')
  return firstCodePoints(composed, maxLength).trimEnd() || undefined
}

export function firstCodePoints(text: string, count: number): string {
  return text.length <= count ? text : [...text.slice(0, count * 2)].slice(0, count).join('')
}

/** PostgreSQL takes neither NUL nor half a surrogate pair, so neither database is given one. */
export const isStorableText = (text: string): boolean => !text.includes('\0') && text.isWellFormed()

/** Escapes what would move a terminal's cursor, start a line or reorder one. JSON stays JSON, with the same values. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}\u2028\u2029\ufeff]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}
