import { fork, type ChildProcess } from 'node:child_process'
import { once } from 'node:events'

/** Does some work and gives a figure for it: nanoseconds for each operation, unless it says otherwise. */
export type Round = () => number | Promise<number>

/** Prepares a kind of work, in the process that will do it. */
export type Setup = () => Round | Promise<Round>

/**
 * One kind of work in a process of its own. Tracking who waits for whom slows every promise in a thread, and a
 * baseline that shared a thread with the runtime would pay for that too.
 */
export class Contestant {
  readonly #child: ChildProcess

  constructor(module: string, name: string) {
    this.#child = fork(new URL('child.js', import.meta.url), [module, name], { execArgv: ['--expose-gc'] })
    this.#child.on('exit', (status) => status && process.exit(status))
  }

  async round(): Promise<number> {
    this.#child.send('round')
    return ((await once(this.#child, 'message')) as [number])[0]
  }

  stop(): void {
    this.#child.kill()
  }
}

/** Times `run`, which does `count` operations. */
export function timed(count: number, run: (count: number) => unknown): Round {
  return async () => {
    const start = performance.now()
    await run(count)
    return ((performance.now() - start) * 1e6) / count
  }
}

export function percentile(figures: ArrayLike<number>, fraction: number): number {
  return Float64Array.from(figures).sort()[Math.floor((figures.length - 1) * fraction)]!
}

/** A benchmark that skipped its work would be fast too. */
export function verify(what: string, actual: unknown, expected: unknown): void {
  if (actual !== expected) throw new Error(`${what}: expected ${String(expected)}, got ${String(actual)}`)
}
