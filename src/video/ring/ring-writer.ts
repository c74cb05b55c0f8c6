import {
  DAMAGED,
  NEWEST,
  NONE,
  PUBLISHED,
  STALL_LIMIT,
  partOf,
  wakeReaders,
  writeHeader,
  type Header,
  type Ring,
} from './ring.js'

/** The writer's side of a ring. */
export class RingWriter {
  #slot = 0

  constructor(readonly ring: Ring) {}

  /** The memory for the next frame, which no reader is looking at. */
  begin(): Uint8Array {
    const { words, pins, pixels } = this.ring
    // A bit for each slot. `NONE` sets the highest, which is no slot's.
    let taken = 1 << Atomics.load(words, NEWEST)
    for (let seat = 0; seat < pins.length; seat++) taken |= 1 << Atomics.load(pins, seat)
    for (this.#slot = 0; taken & (1 << this.#slot);) this.#slot++
    return partOf(pixels, this.#slot)
  }

  /** Makes the frame that was begun the newest. */
  publish(header: Header, values: readonly bigint[]): void {
    const { ring } = this
    writeHeader(ring, this.#slot, header)
    if (values.length > 0) partOf(ring.values, this.#slot).set(values)
    Atomics.store(ring.words, NEWEST, this.#slot)
    Atomics.add(ring.words, PUBLISHED, 1)
    wakeReaders(ring)
  }

  /** Leaves no newest frame, for a stream that has stopped. */
  withdraw(): void {
    Atomics.store(this.ring.words, NEWEST, NONE)
  }

  countDamaged(): void {
    Atomics.add(this.ring.words, DAMAGED, 1)
  }

  /** Tells readers how many milliseconds without a frame are too many. */
  setStallLimit(limit: number): void {
    Atomics.store(this.ring.words, STALL_LIMIT, Math.min(Math.ceil(limit), 2 ** 31 - 1))
  }
}
