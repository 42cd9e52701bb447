import { printLine } from './output.js'
import type { AddCommand } from './runtime.js'

export const addBackup: AddCommand = (program, runtime) => {
  program
    .command('backup')
    .description('take a consistent copy of the SQLite database, also while the server runs')
    .argument('<file>', 'the copy; it must not exist yet')
    .action(async (file: string) => {
      const secretFile = await runtime.backUp(file)
      printLine(`Wrote ${file}. Restoring it also needs ${secretFile ?? 'IDGATE_SECRET'}, which it does not hold.`)
    })
}
