import type { ChildProcess } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { constants } from 'node:os'
import { isatty } from 'node:tty'
import { messageOf } from '../../control/control-error.js'
import { DEFAULT_NODE, checkNodePath } from '../../linux/node/exec-options.js'
import { execWithCamera } from '../../linux/node/exec-with-camera.js'
import { UsageError, type Command } from '../command.js'

const FORWARDED = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGUSR1', 'SIGUSR2', 'SIGALRM'] as const
const FROM_KEYBOARD: readonly string[] = ['SIGINT', 'SIGQUIT']
/** The signals that end this process too. Others would dump its core, or mean something to Node. */
const REPEATED: readonly string[] = ['SIGHUP', 'SIGINT', 'SIGTERM', 'SIGKILL']

export const command: Command = {
  summary: 'Run an unmodified Linux program with the camera as a video device',
  operands: '-- PROGRAM [ARGUMENT...]',
  options: { as: { type: 'string', value: 'PATH', help: `Where the program finds it (default ${DEFAULT_NODE})` } },
  details: `The device has controls and events, but carries no video. It needs no root and no kernel module: a preloaded
library, built with the C compiler on first use, answers for it. So statically linked programs and raw system
calls do not see it. The exit status is the program's.`,
  usesSource: true,
  example: `v4l2-controls exec -d my-camera.txt -- v4l2-ctl -d ${DEFAULT_NODE} -c gain=7`,

  async run({ options, operands, open }) {
    if (operands.length === 0) throw new UsageError('Give the program to run, after --.')
    const as = String(options.as ?? DEFAULT_NODE)
    try {
      checkNodePath(as)
    } catch (error) {
      throw new UsageError(messageOf(error))
    }
    const onLog = (line: string): void => void process.stderr.write(`${line}\n`)
    const onSpawn = forwardSignals()
    const { status, signal } = await execWithCamera({ open }, operands, { as, stdio: 'inherit', onSpawn, onLog })
    if (!signal) return status!
    if (REPEATED.includes(signal)) process.once('exit', () => raise(signal))
    return 128 + constants.signals[signal]
  },
}

/** Listens from now on, because the program is running a moment before it is known here. Gives the way to make it known. */
function forwardSignals(): (child: ChildProcess) => void {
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

function raise(signal: NodeJS.Signals): void {
  process.removeAllListeners(signal).kill(process.pid, signal)
}

/** Whether this process is in the foreground of the terminal that it reads. */
function hasKeyboard(): boolean {
  if (!isatty(0)) return false
  const [, , group, , , foreground] = readFileSync('/proc/self/stat', 'utf8').split(') ').at(-1)!.split(' ')
  return group === foreground
}
