export const EVERYONE = 'everyone'

export const MAX_GROUP_NAME = 256

/** Group names compare without regard to case. */
export function groupKey(name: string): string {
  return name.normalize('NFC').toLowerCase()
}
