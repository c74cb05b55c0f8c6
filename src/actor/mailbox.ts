/** A letter's place in a mailbox. */
export interface Place<T> {
  readonly letter: T
  before: Place<T> | undefined
  after: Place<T> | undefined
}

/** A first-in, first-out queue from which any letter can be withdrawn. Each operation takes constant time. */
export class Mailbox<T> {
  #first: Place<T> | undefined
  #last: Place<T> | undefined
  #size = 0

  get size(): number {
    return this.#size
  }

  put(letter: T): Place<T> {
    const place: Place<T> = { letter, before: this.#last, after: undefined }
    if (this.#last) this.#last.after = place
    else this.#first = place
    this.#last = place
    this.#size++
    return place
  }

  /** Removes the oldest letter and gives it. */
  take(): T | undefined {
    return this.#first && this.withdraw(this.#first)
  }

  /** Removes a letter that is still in the mailbox and gives it. */
  withdraw({ letter, before, after }: Place<T>): T {
    if (before) before.after = after
    else this.#first = after
    if (after) after.before = before
    else this.#last = before
    this.#size--
    return letter
  }
}
