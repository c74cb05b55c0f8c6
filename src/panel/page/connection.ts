import { Refused, call } from './call.js'
import type { Poll, Update } from './protocol.js'

// In milliseconds. The server answers every poll within a second.
const SILENCE = 8000
const RETRY = 1000

export interface Listener {
  /** What is on screen now. */
  interest(): Pick<Poll, 'visible' | 'runtime'>
  /** @param isFresh Whether the update holds every control, and replaces all before it. */
  update(update: Update, isFresh: boolean): void
  /** The next update means that the connection is back. */
  disconnected(reason: string): void
}

/** Follows the server, one poll after another, for as long as the tab is in view. */
export class Connection {
  readonly #listener: Listener
  #session = ''
  #revision = 0

  constructor(listener: Listener) {
    this.#listener = listener
  }

  async run(): Promise<never> {
    for (;;) {
      while (document.hidden && this.#session !== '') await nextVisibilityChange()
      const pause = await this.#poll()
      await new Promise((resolve) => setTimeout(resolve, pause))
    }
  }

  /** Resolves to the pause before the next. */
  async #poll(): Promise<number> {
    const poll: Poll = { session: this.#session, revision: this.#revision, ...this.#listener.interest() }
    let update: Update
    try {
      update = await call<Update>('poll', poll, AbortSignal.timeout(SILENCE))
    } catch (error) {
      this.#listener.disconnected(error instanceof Refused ? error.message : 'Trying again…')
      return RETRY
    }
    this.#listener.update(update, update.session !== this.#session)
    this.#session = update.session
    this.#revision = update.revision
    return update.pause
  }
}

function nextVisibilityChange(): Promise<unknown> {
  return new Promise((resolve) => document.addEventListener('visibilitychange', resolve, { once: true }))
}
