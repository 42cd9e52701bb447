import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { IdgateError } from '../domain/errors.js'

export const sqliteFile = (dataDir: string): string => resolve(dataDir, 'idgate.db')

export function existingSqliteFile(dataDir: string): string {
  if (existsSync(sqliteFile(dataDir))) return sqliteFile(dataDir)
  throw new IdgateError('STORAGE_INVALID', `There is no database in ${dataDir}. Check IDGATE_DATA_DIR.`)
}
