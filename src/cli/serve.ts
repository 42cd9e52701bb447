import type { AddCommand } from './runtime.js'

export const addServe: AddCommand = (program, runtime) => {
  program
    .command('serve')
    .description('migrate the database, and serve until SIGTERM or SIGINT')
    .action(() => runtime.serve())
}
