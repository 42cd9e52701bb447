// RFC 8265 UsernameCaseMapped. JavaScript exposes neither Bidi_Class nor Joining_Type, so the rules that need them
// are narrowed: they refuse a few valid names.

// The width forms after U+FF9F stand for jamo and symbols, which are refused in either width.
const WIDTH_FORM = /[\uff01-\uff9f]/g

// RFC 8264, section 9, with the exceptions of RFC 5892, section 2.6.
const ALWAYS_VALID = /[!-~\u00df\u03c2\u06fd\u06fe\u0f0b\u3007]/
const NEVER_VALID = /[\u302e\u302f\u0640\u07fa\u3031-\u3035\u303b\p{Default_Ignorable_Code_Point}]/u
const OLD_HANGUL_JAMO = /[\u1100-\u11ff\ua960-\ua97f\ud7b0-\ud7ff]/
const LETTER_OR_DIGIT = /[\p{Ll}\p{Lu}\p{Lo}\p{Lm}\p{Nd}\p{Mn}\p{Mc}]/u

const GREEK = /\p{Script=Greek}/u
const HEBREW = /\p{Script=Hebrew}/u
const KANA_OR_HAN = /[\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Han}]/u

// Unicode sets these blocks aside for right-to-left scripts. Their marks and the Persian digits have no direction.
const RIGHT_TO_LEFT =
  /(?![\p{Mn}\u06f0-\u06f9])[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]/u
// All nonspacing marks but five, which are left-to-right.
const DIRECTIONLESS_MARK = /(?!\u0cbf|\u0cc6|\u{11a07}|\u{11a08}|\u{11c3f})\p{Mn}/u
const EUROPEAN_NUMBER = /[0-9\u06f0-\u06f9]/
const ARABIC_NUMBER = /[\u0660-\u0669\u{10d30}-\u{10d39}\u{10d40}-\u{10d49}]/u
const ASCII_PUNCTUATION = /[!-/:-@[-`{-~]/

/** The width, case and normalization rules. */
export function mapUsername(text: string): string {
  return text
    .replace(WIDTH_FORM, (character) => character.normalize('NFKC'))
    .toLowerCase()
    .normalize('NFC')
}

/** Whether IdentifierClass allows the code point at `index` of a mapped name. */
export function isAllowedAt(characters: readonly string[], index: number): boolean {
  const character = characters[index] ?? ''
  const before = characters[index - 1] ?? ''
  const after = characters[index + 1] ?? ''
  // RFC 5892, appendix A. Its rule against mixing the two sets of Arabic digits follows from the bidi rule.
  switch (character) {
    case '\u200c':
    case '\u200d':
      return isVirama(before)
    case '\u00b7':
      return before === 'l' && after === 'l'
    case '\u0375':
      return GREEK.test(after)
    case '\u05f3':
    case '\u05f4':
      return HEBREW.test(before)
    case '\u30fb':
      return characters.some((other) => KANA_OR_HAN.test(other))
  }
  if (ALWAYS_VALID.test(character)) return true
  if (NEVER_VALID.test(character) || OLD_HANGUL_JAMO.test(character)) return false
  return LETTER_OR_DIGIT.test(character) && character.normalize('NFKC') === character
}

export function hasRightToLeft(text: string): boolean {
  return RIGHT_TO_LEFT.test(text)
}

/** RFC 5893, section 2, which applies only to a name with a right-to-left code point. */
export function satisfiesBidiRule(name: string): boolean {
  if (!hasRightToLeft(name)) return true
  const classes = [...name].map(bidiClass).join('')
  return /^R[RAENM]*$/.test(classes) && /[RAE]M*$/.test(classes) && !(classes.includes('A') && classes.includes('E'))
}

// One letter a class: R for R and AL, A for AN, E for EN, M for NSM, N for the neutrals, and L for all else.
function bidiClass(character: string): string {
  if (ARABIC_NUMBER.test(character)) return 'A'
  if (EUROPEAN_NUMBER.test(character)) return 'E'
  if (DIRECTIONLESS_MARK.test(character)) return 'M'
  if (RIGHT_TO_LEFT.test(character)) return 'R'
  return ASCII_PUNCTUATION.test(character) ? 'N' : 'L'
}

// A virama has combining class 9. Normalization sorts marks by class, so it goes after U+3099 (8) and before U+05B0 (10).
function isVirama(character: string): boolean {
  return character !== '' && isReordered(character, '\u3099') && isReordered('\u05b0', character)
}

function isReordered(first: string, second: string): boolean {
  return first !== second && (first + second).normalize('NFD') === second + first
}
