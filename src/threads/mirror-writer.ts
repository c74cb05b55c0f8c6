import type { Subscription } from 'rxjs'
import { LazySubject } from '../actor/lazy-subject.js'
import type { Value } from '../control/types.js'
import type { Host } from '../handler/nesting/host.js'
import type { TableChange } from '../handler/nesting/table.js'
import type { ControlState, Mirror } from '../handler/state/control-state.js'
import type { Layout } from './protocol.js'
import { CLOSED, LENGTH, MOVED, VERSION, bytesAt, toBytes, wordsPerCopy, type Cell } from './seqlock.js'

const SEGMENT_WORDS = 4096

interface Entry {
  readonly slot: ControlState
  cell: Cell
  /** What the cell holds. */
  value: Value
}

/** Keeps the settled values of a handler's controls in shared memory, laid out as `seqlock.ts` says. */
export class MirrorWriter implements Mirror {
  sequence = sharedWord(0)
  /** As in `Hello`. */
  readonly subscriptions = sharedWord(0)
  /** Emits when the cells change. The message must be sent at once. */
  readonly layouts = new LazySubject<Layout>()
  /** Emits when a subscription is on its way, and something is about to be reported. */
  readonly awaited = new LazySubject<void>()
  /** By id. */
  readonly #entries = new Map<number, Entry>()
  /** The ids that readers may have an old cell for. */
  readonly #removed = new Set<number>()
  readonly #staged: Entry[] = []
  readonly #links: Subscription
  #free = new Int32Array(new SharedArrayBuffer(0))
  /** Even, and small enough to stay positive. */
  #published = 0
  #subscriptionsSeen = 0

  constructor({ table, closing }: Host) {
    for (const slot of table.values()) this.#add(slot)
    this.#links = table.changed.subscribe((change) => this.#follow(change))
    this.#links.add(closing.subscribe(() => this.close()))
  }

  get cells(): Cell[] {
    return Array.from(this.#entries.values(), ({ cell }) => cell)
  }

  beforeReport(): void {
    const count = Atomics.load(this.subscriptions, 0)
    if (count === this.#subscriptionsSeen) return
    this.#subscriptionsSeen = count
    this.awaited.next()
  }

  stage(slot: ControlState): void {
    const entry = this.#entries.get(slot.id)!
    if (entry.value !== slot.settled || entry.cell.hasValue !== slot.hasValue) this.#staged.push(entry)
  }

  publish(): void {
    const staged = this.#staged
    if (staged.length === 0) return
    if (staged.some(needsNewCell)) this.#relocate(staged.filter(needsNewCell))
    // One word cannot tear, so for that the readers need not be moved to the other copy.
    if (staged.length > 1 || staged[0]!.cell.words.length > 2) Atomics.store(this.sequence, 0, this.#published + 1)
    for (const entry of staged) write(entry.cell, (entry.value = entry.slot.settled), 0)
    this.#published = (this.#published + 2) & 0x3fff_ffff
    Atomics.store(this.sequence, 0, this.#published)
    for (let entry; (entry = staged.pop());) write(entry.cell, entry.value, 1)
  }

  close(): void {
    Atomics.store(this.sequence, 0, CLOSED)
    this.#links.unsubscribe()
    for (const id of this.#entries.keys()) this.#remove(id)
  }

  #follow({ added, removed }: TableChange): void {
    for (const { id } of removed) this.#removed.add(id)
    const isMove = added.filter(({ id }) => this.#removed.delete(id) || this.#entries.has(id)).length > 0
    for (const { id } of [...added, ...removed]) this.#remove(id)
    this.#announce(
      added.map((slot) => this.#add(slot)),
      removed.map(({ id }) => id),
      isMove,
    )
  }

  /** Gives cells more room. They keep the old values, unless they had none, until the rest of the turn's are published. */
  #relocate(entries: readonly Entry[]): void {
    for (const entry of entries) {
      const { slot, cell } = entry
      // Twice the room, so that an array that keeps growing is seldom moved.
      const words = Math.max(wordsPerCopy(slot.descriptor, slot.settled), cell.hasValue ? cell.words.length : 0)
      entry.cell = this.#cellOf(slot, cell.hasValue ? entry.value : slot.settled, words)
    }
    this.#announce(
      entries.map(({ cell }) => cell),
      [],
      true,
    )
  }

  #announce(added: Cell[], removed: number[], isMove: boolean): void {
    const old = this.sequence
    if (isMove) this.sequence = sharedWord(this.#published)
    this.layouts.next({ sequence: this.sequence, added, removed })
    if (isMove) Atomics.store(old, 0, MOVED)
  }

  #add(slot: ControlState): Cell {
    const cell = this.#cellOf(slot, slot.settled, wordsPerCopy(slot.descriptor, slot.settled))
    this.#entries.set(slot.id, { slot, cell, value: slot.settled })
    slot.mirrors = [...slot.mirrors, this]
    return cell
  }

  #remove(id: number): void {
    const slot = this.#entries.get(id)?.slot
    this.#entries.delete(id)
    if (slot) slot.mirrors = slot.mirrors.filter((mirror) => mirror !== this)
  }

  #cellOf({ descriptor, hasValue }: ControlState, value: Value, wordsEach: number): Cell {
    const { id, key, type, dims, flags } = descriptor
    const cell = { id, key, type, dims, flags, hasValue, words: this.#allocate(2 * wordsEach) }
    write(cell, value, 0)
    write(cell, value, 1)
    return cell
  }

  #allocate(count: number): Int32Array {
    if (this.#free.length < count)
      this.#free = new Int32Array(new SharedArrayBuffer(4 * Math.max(count, SEGMENT_WORDS)))
    const words = this.#free.subarray(0, count)
    this.#free = this.#free.subarray(count)
    return words
  }
}

function sharedWord(value: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4)).fill(value)
}

function needsNewCell({ slot, cell }: Entry): boolean {
  return (
    cell.hasValue !== slot.hasValue ||
    (cell.words.length > 2 && toBytes(slot.settled).length > bytesAt(cell.words, 0).length)
  )
}

function write({ words }: Cell, value: Value, copy: 0 | 1): void {
  if (words.length === 2) return void Atomics.store(words, copy, Number(value))
  const start = (copy * words.length) / 2
  const bytes = toBytes(value)
  // The version is odd meanwhile. Each `add` is also a fence around the plain writes.
  Atomics.add(words, start + VERSION, 1)
  words[start + LENGTH] = bytes.length
  bytesAt(words, start).set(bytes)
  Atomics.add(words, start + VERSION, 1)
}
