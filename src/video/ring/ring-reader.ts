import { ControlError } from '../../control/control-error.js'
import { Alarm } from './alarm.js'
import {
  CLOSED,
  MAX_READERS,
  NEWEST,
  NONE,
  SIGNAL,
  SLOTS,
  STATE,
  failureOf,
  partOf,
  readHeader,
  sequenceIn,
  wakeReaders,
  type Header,
  type Ring,
} from './ring.js'
import { StallWatch } from './stall-watch.js'

/** A frame that stays as it is until its reader takes the next, or leaves. */
export interface Pinned {
  readonly header: Header
  readonly data: Uint8Array
  readonly values: BigInt64Array
}

export interface ReaderOptions {
  /** Names the camera in messages. */
  name: string
  /** The id of the `Video` that reads. */
  id: number
  /** In milliseconds. Without it, the limit that the ring gives. */
  stallTimeout?: number | undefined
  /** Gives a failure of this reader's alone, if there is one. */
  lossOf?: () => Error | undefined
  /** The library's own reader: it has a seat to itself, waits for ever, and keeps no thread alive. */
  isOwn?: boolean
}

/** One seat at a ring. */
export class RingReader {
  readonly #ring: Ring
  readonly #options: ReaderOptions
  readonly #alarm: Alarm
  #seat: number | undefined

  /** Throws `EMFILE` if all seats are taken. */
  constructor(ring: Ring, options: ReaderOptions) {
    this.#ring = ring
    this.#options = options
    this.#alarm = new Alarm(() => Atomics.notify(ring.words, SIGNAL))
    this.#seat = options.isOwn ? MAX_READERS : takeSeat(ring, options)
  }

  /**
   * The newest frame, as soon as that is a later one than `sequence`; undefined once the stream has closed or this
   * reader has left. Rejects with the stream's failure, or with `ETIMEDOUT` if it has stalled. One call at a time.
   */
  async after(sequence: number): Promise<Pinned | undefined> {
    const { words } = this.#ring
    const { name, isOwn, stallTimeout } = this.#options
    const stall = new StallWatch(this.#ring, name, isOwn ? Infinity : stallTimeout)
    for (;;) {
      // Read before looking: a frame between the look and the wait then ends the wait at once.
      const signal = Atomics.load(words, SIGNAL)
      if (this.#seat === undefined || Atomics.load(words, STATE) === CLOSED) return undefined
      const failure = failureOf(this.#ring) ?? this.#options.lossOf?.()
      if (failure) throw failure
      const slot = this.#pin(this.#seat)
      if (slot !== NONE && sequenceIn(this.#ring, slot) > sequence) return this.#frameIn(slot)
      this.unpin()
      const { timeLeft } = stall
      if (timeLeft === 0) throw stall.error
      await this.#wait(signal, timeLeft)
    }
  }

  pinNewest(): Pinned | undefined {
    const slot = this.#seat === undefined ? NONE : this.#pin(this.#seat)
    return slot === NONE ? undefined : this.#frameIn(slot)
  }

  unpin(): void {
    if (this.#seat !== undefined) Atomics.store(this.#ring.pins, this.#seat, NONE)
  }

  /** Gives up the seat, and ends a wait. */
  leave(): void {
    if (this.#seat === undefined) return
    this.unpin()
    Atomics.store(this.#ring.seats, this.#seat, 0)
    this.#seat = undefined
    this.#alarm.clear()
    wakeReaders(this.#ring)
  }

  #pin(seat: number): number {
    const { words, pins } = this.#ring
    let slot: number
    do Atomics.store(pins, seat, (slot = Atomics.load(words, NEWEST)))
    while (Atomics.load(words, NEWEST) !== slot)
    return slot
  }

  #frameIn(slot: number): Pinned {
    const { pixels, values } = this.#ring
    const header = readHeader(this.#ring, slot)
    const start = (slot * pixels.length) / SLOTS
    return { header, data: pixels.subarray(start, start + header.length), values: partOf(values, slot) }
  }

  async #wait(signal: number, timeout: number): Promise<void> {
    const { words } = this.#ring
    const { async, value } = Atomics.waitAsync(words, SIGNAL, signal)
    if (!async) return
    if (this.#options.isOwn) return void (await value)
    this.#alarm.set(timeout)
    await value
    this.#alarm.release()
  }
}

function takeSeat({ seats }: Ring, { id, name }: ReaderOptions): number {
  for (let seat = 0; seat < MAX_READERS; seat++) if (Atomics.compareExchange(seats, seat, 0, id) === 0) return seat
  throw new ControlError(
    'EMFILE',
    `${name} already has ${MAX_READERS} readers, which is the most. Leave one of their loops.`,
  )
}
