// Frames in shared memory, for one writer and several readers, guarded by hazard pointers. A reader pins the newest
// slot by publishing its number, and checks that it still is the newest. The writer fills the lowest slot that is
// neither the newest nor pinned. So nobody ever waits, and only as many slots are touched as there are readers, plus two.
import { ControlError, type ErrorCode } from '../../control/control-error.js'

/** How many loops, subscriptions and calls of `next` can read one video at once, in all threads together. */
export const MAX_READERS = 16
/** One more seat, the last, is the library's own. */
export const SEATS = MAX_READERS + 1
export const SLOTS = SEATS + 2
export const NONE = -1

/** The indexes of `Ring.words`. `SIGNAL` counts all that a reader may be waiting for. */
export const [SIGNAL, NEWEST, STATE, DAMAGED, PUBLISHED, LAST_ID, STALL_LIMIT, ERROR_LENGTH] = [0, 1, 2, 3, 4, 5, 6, 7]
const WORDS = 8
export const [OPEN, ENDING, CLOSED, FAILED] = [0, 1, 2, 3]

/** What is known of a frame besides its bytes and values. Times are milliseconds on the monotonic clock. */
export interface Header {
  sequence: number
  timestamp: number
  /** The moment from which delays count: the timestamp, unless that lies after the frame's arrival. */
  edge: number
  arrivedAt: number
  /** The earliest that its exposure can have begun. */
  exposedAt: number
  /** The time from frame to frame, as it has been lately. */
  period: number
  length: number
  /** 0 or 1. */
  settled: number
}

const FIELDS = [
  'sequence',
  'timestamp',
  'edge',
  'arrivedAt',
  'exposedAt',
  'period',
  'length',
  'settled',
] as const satisfies readonly (keyof Header)[]

/** Plain data, which can be sent to any thread. */
export interface Ring {
  readonly words: Int32Array
  /** For each seat, the id of the `Video` that has it, or 0. */
  readonly seats: Int32Array
  /** For each seat, the slot that it pins. */
  readonly pins: Int32Array
  readonly headers: Float64Array
  readonly values: BigInt64Array
  /** The system gives it memory only where it is written. */
  readonly pixels: Uint8Array
  readonly error: Uint8Array
}

const ERROR_BYTES = 2048
const CACHE_LINE = 64

export function createRing(frameBytes: number, valuesPerFrame: number): Ring {
  const shared = (bytes: number): SharedArrayBuffer => new SharedArrayBuffer(bytes)
  const words = new Int32Array(shared(4 * WORDS))
  words[NEWEST] = NONE
  return {
    words,
    seats: new Int32Array(shared(4 * SEATS)),
    pins: new Int32Array(shared(4 * SEATS)).fill(NONE),
    headers: new Float64Array(shared(8 * SLOTS * FIELDS.length)),
    values: new BigInt64Array(shared(8 * SLOTS * valuesPerFrame)),
    pixels: new Uint8Array(shared(SLOTS * Math.ceil(frameBytes / CACHE_LINE) * CACHE_LINE)),
    error: new Uint8Array(shared(ERROR_BYTES)),
  }
}

/** One slot's share of an array. */
export function partOf<T extends Uint8Array | Float64Array | BigInt64Array>(array: T, slot: number): T {
  const length = array.length / SLOTS
  return array.subarray(slot * length, (slot + 1) * length) as T
}

export function writeHeader({ headers }: Ring, slot: number, header: Header): void {
  for (let i = 0; i < FIELDS.length; i++) headers[slot * FIELDS.length + i] = header[FIELDS[i]!]
}

export function sequenceIn({ headers }: Ring, slot: number): number {
  return headers[slot * FIELDS.length + FIELDS.indexOf('sequence')]!
}

export function readHeader({ headers }: Ring, slot: number): Header {
  const header = {} as Header
  for (let i = 0; i < FIELDS.length; i++) header[FIELDS[i]!] = headers[slot * FIELDS.length + i]!
  return header
}

export function wakeReaders({ words }: Ring): void {
  Atomics.add(words, SIGNAL, 1)
  Atomics.notify(words, SIGNAL)
}

/** Ends the stream for every reader, with an error or without. Any thread may, and the first decides. */
export function endRing(ring: Ring, error?: ControlError): void {
  const { words } = ring
  if (Atomics.compareExchange(words, STATE, OPEN, ENDING) !== OPEN) return
  if (error) {
    const text = Buffer.from(`${error.code} ${error.message}`).subarray(0, ERROR_BYTES)
    ring.error.set(text)
    words[ERROR_LENGTH] = text.length
  }
  Atomics.store(words, STATE, error ? FAILED : CLOSED)
  wakeReaders(ring)
}

/** Why the stream failed, if it has. */
export function failureOf({ words, error }: Ring): ControlError | undefined {
  if (Atomics.load(words, STATE) !== FAILED) return undefined
  const [code, ...rest] = Buffer.from(error.slice(0, words[ERROR_LENGTH])).toString().split(' ')
  return new ControlError(code as ErrorCode, rest.join(' '))
}

/** An id for one more `Video` on this ring. */
export function newId({ words }: Ring): number {
  return Atomics.add(words, LAST_ID, 1) + 1
}

/** Frees the seats of a `Video` that can no longer do so itself. */
export function freeSeatsOf({ seats, pins }: Ring, id: number): void {
  for (let seat = 0; seat < SEATS; seat++) {
    if (Atomics.load(seats, seat) !== id) continue
    Atomics.store(pins, seat, NONE)
    Atomics.store(seats, seat, 0)
  }
}
