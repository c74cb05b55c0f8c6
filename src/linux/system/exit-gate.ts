const [IDLE, BUSY, SHUT] = [0, 1, 2]
/** Milliseconds. What takes longer is a system call, and a thread can safely be stopped on its return from one. */
const LONGEST_WAIT = 2000

/**
 * Keeps a thread out of koffi while the process exits. Node stops its workers wherever they are, and koffi aborts
 * the whole process if that is in the middle of its loading.
 */
export class ExitGate {
  constructor(readonly state = new Int32Array(new SharedArrayBuffer(4))) {}

  /** For the thread: runs `task`, or else waits to be stopped. */
  pass<T>(task: () => T): T {
    while (Atomics.compareExchange(this.state, 0, IDLE, BUSY) !== IDLE) Atomics.wait(this.state, 0, SHUT)
    try {
      return task()
    } finally {
      Atomics.store(this.state, 0, IDLE)
      Atomics.notify(this.state, 0)
    }
  }

  /** For its parent: blocks until the thread is outside, and keeps it there. */
  shut(): void {
    while (Atomics.compareExchange(this.state, 0, IDLE, SHUT) === BUSY) {
      if (Atomics.wait(this.state, 0, BUSY, LONGEST_WAIT) === 'timed-out') return
    }
  }
}
