import { IdgateError } from './errors.js'

const SNIFFED_BYTES = 1024

/** The text of a file saved as UTF-8 or UTF-16, with or without a byte-order mark. A code page is never guessed. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes)
  let text: string
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch {
    throw unreadable(new TextDecoder(encoding).decode(bytes), '\uFFFD')
  }
  if (text.includes('\0')) throw unreadable(text, '\0')
  // Converting a marked file from one encoding to another can leave a second mark.
  return text.replace(/^\uFEFF+/, '')
}

export function encodingOf(bytes: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be'
  // UTF-8 text has no zero byte; in UTF-16 the high byte of every ASCII character is one.
  const start = bytes.subarray(0, SNIFFED_BYTES)
  const zerosAt = (parity: number) => start.filter((byte, index) => byte === 0 && index % 2 === parity).length
  const [even, odd] = [zerosAt(0), zerosAt(1)]
  if (Math.max(even, odd) * 16 <= start.length) return 'utf-8'
  return odd > even ? 'utf-16le' : 'utf-16be'
}

function unreadable(text: string, culprit: string): IdgateError {
  const line = text.slice(0, text.indexOf(culprit)).split('\n').length
  return new IdgateError('INPUT_INVALID', `line ${line} is not UTF-8 or UTF-16 text; save the file as UTF-8`)
}
