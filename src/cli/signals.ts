// Signals between this process and a program that it runs.
import type { ChildProcess } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { constants } from 'node:os'
import { isatty } from 'node:tty'

const FORWARDED = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGUSR1', 'SIGUSR2', 'SIGALRM'] as const
const FROM_KEYBOARD: readonly string[] = ['SIGINT', 'SIGQUIT']
/** The signals that end this process too. Others would dump its core, or mean something to Node. */
const REPEATED: readonly string[] = ['SIGHUP', 'SIGINT', 'SIGTERM', 'SIGKILL']

/** Listens from now on, because the program is running a moment before it is known here. Gives the way to make it known. */
export function forwardSignals(): (child: ChildProcess) => void {
  let program: ChildProcess | undefined
  for (const signal of FORWARDED) {
    process.on(signal, () => {
      if (!program) raise(signal)
      // A terminal sends its keys to the program as well, and many programs take a second Ctrl-C as "stop at once".
      else if (!FROM_KEYBOARD.includes(signal) || !hasKeyboard()) program.kill(signal)
    })
  }
  return (child) => void (program = child)
}

/** Ends this process as the signal ended the program, where that is safe, and gives the status for where it is not. */
export function followSignal(signal: NodeJS.Signals): number {
  if (REPEATED.includes(signal)) process.once('exit', () => raise(signal))
  return 128 + constants.signals[signal]
}

function raise(signal: NodeJS.Signals): void {
  process.removeAllListeners(signal).kill(process.pid, signal)
}

/** Whether this process is in the foreground of the terminal that it reads. */
function hasKeyboard(): boolean {
  if (!isatty(0)) return false
  const [, , group, , , foreground] = readFileSync('/proc/self/stat', 'utf8').split(') ').at(-1)!.split(' ')
  return group === foreground
}
