/** Ends a command that has already said what is wrong, with the exit status 1. */
export class Unsuccessful extends Error {}

/** Claims are others' text: on a terminal, their control characters would move the cursor or forge a line. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}

export function printLine(line: string): void {
  console.log(printable(line))
}
