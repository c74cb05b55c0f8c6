/** A message's place in a mailbox's doubly linked list. */
export interface MailboxNode<T> {
  readonly message: T
  before: MailboxNode<T> | undefined
  after: MailboxNode<T> | undefined
}

/** A first-in, first-out queue from which any message can be withdrawn. Each operation takes constant time. */
export class Mailbox<T> {
  #first: MailboxNode<T> | undefined
  #last: MailboxNode<T> | undefined
  #size = 0

  get size(): number {
    return this.#size
  }

  /** The oldest message. */
  get first(): T | undefined {
    return this.#first?.message
  }

  put(message: T): MailboxNode<T> {
    const node: MailboxNode<T> = { message, before: this.#last, after: undefined }
    if (this.#last) this.#last.after = node
    else this.#first = node
    this.#last = node
    this.#size++
    return node
  }

  /** Removes the oldest message and gives it. */
  take(): T | undefined {
    return this.#first && this.withdraw(this.#first)
  }

  /** Removes a message that is still in the mailbox and gives it. */
  withdraw(node: MailboxNode<T>): T {
    const { message, before, after } = node
    // A dead node in the old generation would keep every later one alive.
    node.before = node.after = undefined
    if (before) before.after = after
    else this.#first = after
    if (after) after.before = before
    else this.#last = before
    this.#size--
    return message
  }
}
