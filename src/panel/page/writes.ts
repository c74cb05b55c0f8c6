import { call, reasonOf } from './call.js'
import type { Write, Written } from './protocol.js'

export type Outcome = Written | { refused: string }

interface Waiting {
  write: Write
  done: (outcome: Outcome) => void
}

/**
 * Sends this tab's writes one at a time. While one is under way only the newest for each control waits,
 * so a dragged slider goes at the camera's pace, and ends where the hand did.
 */
export class Writes {
  readonly #waiting = new Map<number, Waiting>()
  #sending: number | undefined

  /** `done` is not called for a write that a newer one replaces. */
  add(write: Write, done: (outcome: Outcome) => void): void {
    this.#waiting.delete(write.id)
    this.#waiting.set(write.id, { write, done })
    if (this.#sending === undefined) void this.#sendAll()
  }

  isPending(id: number): boolean {
    return this.#sending === id || this.#waiting.has(id)
  }

  async #sendAll(): Promise<void> {
    // A map's iterator also visits what is added along the way.
    for (const [id, { write, done }] of this.#waiting) {
      this.#waiting.delete(id)
      this.#sending = id
      const outcome = await call<Written>('write', write).catch((error: unknown) => ({ refused: reasonOf(error) }))
      this.#sending = undefined
      done(outcome)
    }
  }
}
