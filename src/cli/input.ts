import { createReadStream } from 'node:fs'
import { decodeText } from '../domain/decode.js'
import { IdgateError, messageOf } from '../domain/errors.js'

/** The text of a file, or of standard input for `-`. */
export async function readInput(path: string, maxBytes: number): Promise<string> {
  const chunks: Buffer[] = []
  let size = 0
  try {
    for await (const chunk of (path === '-' ? process.stdin : createReadStream(path)) as AsyncIterable<Buffer>) {
      size += chunk.length
      if (size > maxBytes) throw new Error(`it is over the limit of ${maxBytes} bytes`)
      chunks.push(chunk)
    }
    return decodeText(Buffer.concat(chunks))
  } catch (error) {
    const name = path === '-' ? 'standard input' : path
    throw new IdgateError('INPUT_INVALID', `Cannot read ${name}: ${messageOf(error)}`, { cause: error })
  }
}
