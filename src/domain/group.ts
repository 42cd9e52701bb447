export const EVERYONE = 'everyone'

export const MAX_GROUP_NAME = 256

/** Group names compare without regard to case. */
export function groupKey(name: string): string {
  return name.normalize('NFC').toLowerCase()
}

/** The most groups in a chain, each a member of the next. */
export const MAX_GROUP_DEPTH = 16
