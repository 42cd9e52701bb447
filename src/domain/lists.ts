export function indexBy<T>(items: readonly T[], keyOf: (item: T) => string): Map<string, T[]> {
  const index = new Map<string, T[]>()
  for (const item of items) {
    const key = keyOf(item)
    const list = index.get(key)
    if (list) list.push(item)
    else index.set(key, [item])
  }
  return index
}

export function inChunks<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) => items.slice(at * size, (at + 1) * size))
}

// The rest are for the short lists of every new token, where making a Set or sorting takes a kilobyte of memory.

/** `filter`, which gives the list itself if all pass. */
export const those = <T>(items: readonly T[], passes: (item: T, index: number) => boolean): readonly T[] =>
  items.every(passes) ? items : items.filter(passes)

const SHORT = 16

/** Each item once, in the place where it first stands. */
export function distinct<T>(items: readonly T[]): readonly T[] {
  return items.length > SHORT ? [...new Set(items)] : those(items, (item, index) => items.indexOf(item) === index)
}

/** A copy in the order of the items' texts, by code unit. Equal ones keep their order. */
export function sortedBy<T>(items: readonly T[], textOf: (item: T) => string): T[] {
  if (items.length > SHORT)
    return items.toSorted((a, b) => Number(textOf(a) > textOf(b)) - Number(textOf(a) < textOf(b)))
  const sorted = items.slice()
  items.forEach((item, place) => {
    for (; place > 0 && textOf(sorted[place - 1] as T) > textOf(item); place--) sorted[place] = sorted[place - 1] as T
    sorted[place] = item
  })
  return sorted
}

export const sortedTexts = (texts: readonly string[]): string[] => sortedBy(texts, String)
