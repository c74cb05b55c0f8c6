import { MAX_DELAY } from '../control/options.js'

const SIGNALS = ['SIGINT', 'SIGTERM'] as const

/** Runs a task that has no end of its own. Its signal aborts on Ctrl-C or SIGTERM; a second one ends the process. */
export async function untilStopped<T>(task: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const stopping = new AbortController()
  const stop = (): void => stopping.abort()
  // Waiting for a virtual camera holds nothing that would keep Node running.
  const keepAlive = setInterval(() => {}, MAX_DELAY)
  for (const name of SIGNALS) process.once(name, stop)
  try {
    return await task(stopping.signal)
  } finally {
    clearInterval(keepAlive)
    for (const name of SIGNALS) process.off(name, stop)
  }
}
