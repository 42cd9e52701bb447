import { firstCodePoints } from './text.js'

// A change to what these give needs a migration that empties UserWord and puts every user in UnindexedUser.

const MAX_WORD = 100
const MAX_TERMS = 8
const MAX_SEARCH = 1000

/** Letters that Unicode does not take apart, as people type them without the key. */
const PLAIN_FORMS: Readonly<Record<string, string>> = {
  ...{ ß: 'ss', æ: 'ae', œ: 'oe', þ: 'th', ø: 'o', đ: 'd', ð: 'd', ł: 'l', ħ: 'h', ŧ: 't', ı: 'i', ς: 'σ' },
  ...{ '‘': "'", '’': "'", ʼ: "'" },
}
const SPECIAL = new RegExp(`[${Object.keys(PLAIN_FORMS).join('')}]`, 'g')

/** Accents, and the vowel points of Hebrew and Arabic. Other scripts' marks are letters to their readers. */
const ACCENT = /(?=\p{M})(?:[\u0300-\u036f]|[\u0591-\u05c7]|[\u064b-\u065f]|[\u1ab0-\u1aff]|[\u1dc0-\u1dff])/gu

/** A run of letters or of digits, or one character of a script that is written without spaces. */
const WORD =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}])[\p{L}\p{M}])+|\p{N}+/gu

/** Without case and accents. The start of a text gives the start of what the text gives. */
export function fold(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase()
  const bare = text.normalize('NFKD').toLowerCase().replace(ACCENT, '')
  return bare.replace(SPECIAL, (letter) => PLAIN_FORMS[letter] ?? letter)
}

const partsOf = (text: string): string[] => fold(text).split(/\s+/).filter(Boolean)

/** From the start of each word to the next space, so that `lena` and `anna-l` both find Anna-Lena. */
export function wordsOf(text: string): string[] {
  return partsOf(text).flatMap((part) =>
    [...new Set([0, ...Array.from(part.matchAll(WORD), ({ index }) => index)])].map((start) =>
      firstCodePoints(part.slice(start), MAX_WORD),
    ),
  )
}

/** What a search asks for, longest first. Each must start a word. "Berg, Ida" asks for what "Ida Berg" does. */
export function termsOf(search: string): string[] {
  const terms = partsOf(firstCodePoints(search, MAX_SEARCH)).map((part) =>
    firstCodePoints(part.replace(/(?<=.)[,;]$/u, ''), MAX_WORD),
  )
  return [...new Set(terms)].sort((a, b) => b.length - a.length).slice(0, MAX_TERMS)
}

export const matchesTerms = (words: readonly string[], terms: readonly string[]): boolean =>
  terms.every((term) => words.some((word) => word.startsWith(term)))

export interface Searchable {
  readonly name: string
  readonly displayName: string
  readonly email: string | null
}

export const publicWords = ({ name, displayName }: Searchable): string[] => [...wordsOf(name), ...wordsOf(displayName)]

/** Without the top-level domain, which tells nobody apart. */
export function emailWords({ email }: Searchable): string[] {
  return wordsOf(email ?? '').filter((word) => /[@.]/.test(word))
}

export interface IndexedWord {
  readonly word: string
  readonly isPublic: boolean
  /** Of a user's words that start with a term, one alone has less than the term's length here. It is public if any is. */
  readonly overlap: number
}

/** Each distinct word, with the longest start that it shares with an earlier one. The public words come first. */
export function indexedWords(publicOnes: readonly string[], others: readonly string[]): IndexedWord[] {
  const open = new Set(publicOnes)
  const sorted = [...new Set([...open, ...others])].sort()
  return sorted.map((word, place) => {
    const isPublic = open.has(word)
    // In sorted order, the nearest words share the most.
    const nearest = isPublic
      ? [sorted.findLast((each, index) => index < place && open.has(each))]
      : [sorted[place - 1], sorted.find((each, index) => index > place && open.has(each))]
    return { word, isPublic, overlap: Math.max(...nearest.map((other) => sharedStart(word, other))) }
  })
}

function sharedStart(word: string, other = ''): number {
  let length = 0
  while (length < other.length && word[length] === other[length]) length++
  return length
}
