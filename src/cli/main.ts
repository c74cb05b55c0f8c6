#!/usr/bin/env node
import { run } from './run.js'

// A reader that has seen enough, such as `head`, is no failure, and hides none that is already known.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') process.stderr.write(`v4l2-controls: cannot write the output: ${error.message}\n`)
  process.exit(error.code === 'EPIPE' ? process.exitCode : 1)
})
process.stderr.on('error', () => {})

const status = await run(process.argv.slice(2))

// A driver module may have timers of its own, so exit outright, once all output has gone.
// A write that has failed tells its callback first, and the listener above only on the next tick.
process.stdout.write('', () => process.stderr.write('', () => setImmediate(() => process.exit(status))))
