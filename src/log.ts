import { fstatSync } from 'node:fs'
import { type Logger, type LoggerOptions, pino, stdSerializers } from 'pino'

/** Libraries hang requests, rows and connection settings on their errors, so only these fields are logged. */
function describeError(error: unknown): unknown {
  if (!(error instanceof Error)) return typeof error === 'string' ? error : undefined
  const { type, message, stack } = stdSerializers.err(error)
  return { type, code: (error as NodeJS.ErrnoException).code, message, stack }
}

function logOptions(level: string): LoggerOptions {
  return {
    level,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (label) => ({ level: label }) },
    serializers: {
      err: describeError,
      // Headers and the query string may hold a credential.
      req: ({ method, url }: { method?: string; url?: string }) => ({ method, path: url?.split('?')[0] }),
    },
  }
}

/** A full disk must not end the server, nor hold up its exit. Up to a bound, lines wait until there is room. */
function fileDestination() {
  return pino.destination({ dest: 1, sync: true, maxLength: 1024 * 1024 }).on('error', () => undefined)
}

/** JSON lines on standard output; on a terminal, lines for people. */
export async function serverLog(level: string): Promise<Logger> {
  if (fstatSync(1).isFile()) return pino(logOptions(level), fileDestination())
  if (!process.stdout.isTTY) return pino(logOptions(level))
  const { default: pretty } = await import('pino-pretty')
  const stream = pretty({ ignore: 'pid,hostname', translateTime: 'SYS:HH:MM:ss', singleLine: true, sync: true })
  return pino(logOptions(level), stream)
}

/** A command's standard output is its result, so it logs to standard error, and by default only what went wrong. */
export function commandLog(level: string): Logger {
  return pino(logOptions(level === 'info' ? 'warn' : level), process.stderr)
}
