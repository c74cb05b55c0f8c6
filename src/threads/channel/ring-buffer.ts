// A lock-free ring buffer in shared memory, for one producer and one consumer. A record is a label and some numbers.

const CAPACITY = 4096
const MASK = CAPACITY - 1
/** The consumer gives room back in pieces of this size, since each time costs an atomic store. */
const PIECE = CAPACITY / 16
/** Indexes of `words`, a cache line apart. The two counts wrap round at 32 bits. */
const [WRITTEN, READ, IS_ASLEEP] = [0, 16, 32]

/** Plain data, which can be sent to the other thread. */
export interface RingMemory {
  words: Int32Array
  numbers: Float64Array
}

export function createRingMemory(): RingMemory {
  const words = new Int32Array(new SharedArrayBuffer(4 * 48))
  words[IS_ASLEEP] = 1
  return { words, numbers: new Float64Array(new SharedArrayBuffer(8 * CAPACITY)) }
}

export class Producer {
  #written = 0
  /** As last seen. It is read again only when the ring looks full. */
  #read = 0

  constructor(readonly memory: RingMemory) {}

  /** False if there is no room. */
  write(label: number, from: Float64Array, length: number): boolean {
    const { words, numbers } = this.memory
    const end = (this.#written + length + 2) | 0
    if (((end - this.#read) | 0) > CAPACITY && ((end - (this.#read = Atomics.load(words, READ))) | 0) > CAPACITY)
      return false
    let at = this.#written
    numbers[at++ & MASK] = label
    numbers[at++ & MASK] = length
    for (let i = 0; i < length; i++) numbers[at++ & MASK] = from[i]!
    Atomics.store(words, WRITTEN, (this.#written = end))
    return true
  }

  /** Whether the consumer has to be woken. It says so once for each sleep. */
  mustWake(): boolean {
    const { words } = this.memory
    return Atomics.load(words, IS_ASLEEP) === 1 && Atomics.exchange(words, IS_ASLEEP, 0) === 1
  }
}

export class Consumer {
  #read = 0
  #givenBack = 0
  /** As last seen. It is read again only when the ring looks empty. */
  #written = 0

  constructor(readonly memory: RingMemory) {}

  /** The label of the oldest record, if there is one. */
  peek(): number | undefined {
    const { words, numbers } = this.memory
    if (this.#read === this.#written && this.#read === (this.#written = Atomics.load(words, WRITTEN))) return undefined
    return numbers[this.#read & MASK]
  }

  /** Takes the record that `peek` saw, and gives its length. */
  take(into: Float64Array): number {
    const { words, numbers } = this.memory
    let at = this.#read + 1
    const length = numbers[at++ & MASK]! | 0
    for (let i = 0; i < length; i++) into[i] = numbers[at++ & MASK]!
    this.#read = at | 0
    if (((at - this.#givenBack) | 0) >= PIECE) Atomics.store(words, READ, (this.#givenBack = this.#read))
    return length
  }

  /** Says whether it wants to be woken. After asking for that, look once more: a record may have just come. */
  setAsleep(isAsleep: boolean): void {
    Atomics.store(this.memory.words, IS_ASLEEP, Number(isAsleep))
  }
}
