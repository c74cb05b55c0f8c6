import type { MessagePort } from 'node:worker_threads'

/** The other thread can start on one batch while this one fills the next. */
const LARGEST_BATCH = 64

const unsent = new Set<{ flush(): void }>()

/** Sends messages that are made together as one, and keeps their order. */
export class Outbox<Message> {
  readonly #port: MessagePort
  #messages: Message[] = []
  #isBatching = false

  constructor(port: MessagePort) {
    this.#port = port
  }

  /** Sends when the code now running yields. */
  sendSoon(message: Message): void {
    if (this.#messages.push(message) === LARGEST_BATCH) this.flush()
    this.#batch()
  }

  sendNow(message: Message): void {
    this.#messages.push(message)
    this.flush()
  }

  /** Sends the first message of a burst at once, in case the thread does not yield, and the rest soon. */
  send(message: Message): void {
    if (this.#isBatching) return this.sendSoon(message)
    this.sendNow(message)
    this.#batch()
  }

  flush(): void {
    if (this.#messages.length === 0) return
    const messages = this.#messages
    this.#messages = []
    this.#port.postMessage(messages)
  }

  #batch(): void {
    if (this.#isBatching) return
    this.#isBatching = true
    unsent.add(this)
    void Promise.resolve().then(this.#endBatch)
  }

  readonly #endBatch = (): void => {
    this.#isBatching = false
    unsent.delete(this)
    this.flush()
  }
}

/** For a thread that is about to block. */
export function flushOutboxes(): void {
  for (const outbox of unsent) outbox.flush()
}
