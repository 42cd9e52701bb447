import { InvalidArgumentError } from 'commander'
import { Unsuccessful } from './output.js'
import type { AddCommand } from './runtime.js'

function parseWorkers(text: string): number {
  if (/^[1-9]\d?$/.test(text)) return Number(text)
  throw new InvalidArgumentError('Give a number from 1 to 99.')
}

export const addServe: AddCommand = (program, runtime) => {
  program
    .command('serve')
    .description('migrate the database and serve, until SIGTERM or SIGINT')
    .option('--workers <count>', 'how many processes share the port', parseWorkers, 1)
    .action(async ({ workers }: { workers: number }) => {
      if (!(await runtime.serve(workers))) throw new Unsuccessful()
    })
}
