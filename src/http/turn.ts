let end: Promise<void> | undefined

/**
 * Resolves when this turn of the event loop has read all its requests. Answers that wait for it leave together, which
 * wakes their client, usually a proxy, once for them all.
 */
export function endOfTurn(): Promise<void> {
  return (end ??= new Promise((resolve) =>
    setImmediate(() => {
      end = undefined
      resolve()
    }),
  ))
}
