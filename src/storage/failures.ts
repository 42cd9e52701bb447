import { IdgateError } from '../domain/errors.js'

// Prisma's connection errors (P1xxx), and its pool time-out, expired transaction, deadlock and connection limit.
// It rewraps our own refusal to reconnect, keeping the code.
const PRISMA = /^(P1\d{3}|P2024|P2028|P2034|P2037|UNAVAILABLE)$/
const SQLITE = /^SQLITE_(BUSY|LOCKED|FULL|IOERR|CANTOPEN|CORRUPT|NOTADB|NOMEM|PROTOCOL|READONLY_)/
// PostgreSQL manual, appendix A: connection, login, resources, shutdown or time-out, system and corruption classes;
// then a standby after failover, an idle or overlong transaction, a missing database and a lock time-out.
const SQLSTATE = /^((08|28|53|57|58|XX)[0-9A-Z]{3}|25006|25P0[34]|3D000|55P03)$/
const SOCKET = /^E(CONN(REFUSED|RESET|ABORTED)|PIPE|TIMEDOUT|NOTFOUND|AI_AGAIN|(HOST|NET)(UNREACH|DOWN))$/
// node-postgres gives these no code.
const PG_MESSAGE =
  /^(Connection terminated|timeout expired|timeout exceeded when trying to connect|Query read timeout|Client (has encountered a connection error|was closed) and is not queryable|Cannot use a pool after calling end)/

/** The error, and those that it wraps: Prisma keeps the driver's under `meta`. */
function* chain(error: unknown): Generator<Record<string, unknown>> {
  for (let depth = 0; depth < 6 && typeof error === 'object' && error !== null; depth++) {
    const link = error as { cause?: unknown; meta?: { driverAdapterError?: unknown } }
    yield link
    error = link.meta?.driverAdapterError ?? link.cause
  }
}

function codesOf(error: unknown): string[] {
  return [...chain(error)]
    .flatMap((link) => [link.code, link.errorCode, link.originalCode])
    .filter((code) => typeof code === 'string')
}

/** Whether the database is down, locked, full or too slow, as opposed to refusing one statement. */
export function isStorageFailure(error: unknown): boolean {
  if (error instanceof IdgateError) return error.code === 'UNAVAILABLE'
  return (
    codesOf(error).some((code) => [PRISMA, SQLITE, SQLSTATE, SOCKET].some((pattern) => pattern.test(code))) ||
    [...chain(error)].some(({ message }) => typeof message === 'string' && PG_MESSAGE.test(message))
  )
}

/** Whether another connection holds SQLite's lock. */
export function isBusy(error: unknown): boolean {
  return codesOf(error).some((code) => code.startsWith('SQLITE_BUSY'))
}

/** The code that the driver or the system gave. */
export function driverCode(error: unknown): string {
  return codesOf(error).at(-1) ?? ''
}
