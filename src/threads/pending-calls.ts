import { Mailbox } from '../actor/mailbox.js'

/**
 * The calls that await an answer, by their rising numbers. Most are answered in order, so they stand in a queue: a busy
 * `Map` holds on to its deleted entries long enough for the garbage collector to promote them.
 */
export class PendingCalls<T extends { readonly number: number }> {
  readonly #inOrder = new Mailbox<T>()
  readonly #overtaken = new Map<number, T>()

  get size(): number {
    return this.#inOrder.size + this.#overtaken.size
  }

  /** The number of the oldest. */
  get first(): number | undefined {
    const [overtaken] = this.#overtaken.keys()
    return overtaken ?? this.#inOrder.first?.number
  }

  add(call: T): void {
    this.#inOrder.put(call)
  }

  /** Removes a call and gives it, if it is here. */
  take(number: number): T | undefined {
    for (let call; (call = this.#inOrder.first) && call.number <= number;) {
      this.#inOrder.take()
      if (call.number === number) return call
      this.#overtaken.set(call.number, call)
    }
    const call = this.#overtaken.get(number)
    this.#overtaken.delete(number)
    return call
  }
}
