import { now } from '../clock.js'

/** Bounds one wait after another with one timer, so that a frame does not cost a new one. It may ring early. */
export class Alarm {
  readonly #ring: () => void
  #timer: NodeJS.Timeout | undefined
  #dueAt = 0

  constructor(ring: () => void) {
    this.#ring = ring
  }

  /** Rings within this many milliseconds, and keeps the thread alive until then, which `waitAsync` does not. */
  set(timeout: number): void {
    const dueAt = now() + timeout
    if (this.#timer && this.#dueAt <= dueAt) return void this.#timer.ref()
    this.clear()
    this.#dueAt = dueAt
    this.#timer = setTimeout(() => {
      this.#timer = undefined
      this.#ring()
    }, timeout)
  }

  /** Lets the thread end. */
  release(): void {
    this.#timer?.unref()
  }

  clear(): void {
    clearTimeout(this.#timer)
    this.#timer = undefined
  }
}
