import { LazySubject } from '../../actor/lazy-subject.js'
import type { BatchKind, BatchOptions } from '../../client/endpoint.js'
import { is32Bit, isEnumerated, type Enumeration } from '../../control/descriptor.js'
import { Directory } from '../../control/directory.js'
import { ALIAS_BASE, isAlias, isDriverUserId } from '../../control/ids.js'
import type { Value } from '../../control/types.js'
import type { Slot } from '../state/slot.js'

/** A control that is added takes the place of any with its id. */
export interface TableChange {
  added: readonly Slot[]
  removed: readonly Slot[]
}

/** The controls that a handler refers to: its own and inherited ones alike, so depth costs nothing. */
export class Table extends Directory<Slot> {
  /** Emits once for all that one `add`, `include`, `mount` or `unmount` did. */
  readonly changed = new LazySubject<TableChange>()
  /** A webcam's twin answers or refuses here the batches that would not reach its front. It has no aliases. */
  screen:
    ((kind: BatchKind, items: readonly { id: number }[], options: BatchOptions) => Value[] | undefined) | undefined
  #sorted: Slot[] | undefined

  override add(slot: Slot): void {
    super.add(slot)
    this.#sorted = undefined
  }

  override remove(id: number): void {
    super.remove(id)
    this.#sorted = undefined
  }

  /** By ascending id. */
  sorted(): readonly Slot[] {
    return (this.#sorted ??= [...this.values()].sort((a, b) => a.id - b.id))
  }

  /** As `find`, but an id in the alias block stands for the n-th 32-bit user control of the driver's own. */
  findOrAlias(id: number): Slot | undefined {
    const slot = this.find(id)
    if (slot || !isAlias(id) || this.screen) return slot
    return this.sorted().filter((slot) => isDriverUserId(slot.id) && is32Bit(slot.descriptor))[id - ALIAS_BASE]
  }

  after(id: number, which: Enumeration): Slot | undefined {
    return this.sorted().find((slot) => slot.id > id && !slot.owner.closed && isEnumerated(slot.descriptor, which))
  }
}

/** The slots of each owner. */
export function byOwner(slots: Iterable<Slot>): Map<Slot['owner'], Slot[]> {
  const groups = new Map<Slot['owner'], Slot[]>()
  for (const slot of slots) {
    const group = groups.get(slot.owner)
    if (group) group.push(slot)
    else groups.set(slot.owner, [slot])
  }
  return groups
}
