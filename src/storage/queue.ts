import { IdgateError } from '../domain/errors.js'

/** Runs tasks one at a time, in order. A task whose turn does not come in time is refused, and never runs. */
export class WriteQueue {
  #tail: Promise<unknown> = Promise.resolve()

  run<T>(task: () => Promise<T>, maxWaitMs: number): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      let expired = false
      const timer = setTimeout(() => {
        expired = true
        reject(new IdgateError('UNAVAILABLE', 'The database is busy with other writes. Try again shortly.'))
      }, maxWaitMs)
      this.#tail = this.#tail
        .then(async () => {
          clearTimeout(timer)
          if (!expired) resolve(await task())
        })
        .catch(reject)
    })
  }

  /** Resolves when every task queued so far has ended. */
  async drain(): Promise<void> {
    await this.#tail
  }
}
