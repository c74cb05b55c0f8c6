import * as rxjs from 'rxjs'
import { attempt } from '../../actor/awaitable.js'
import { currentWaiter, runDetached } from '../../actor/wait-graph.js'
import type { SubscribeOptions } from '../../client/endpoint.js'
import { findOrThrow } from '../../control/directory.js'
import { CHANGE, type ControlEvent } from '../../control/event.js'
import { FLAG, flagNames } from '../../control/flags.js'
import { byOwner, type TableChange } from '../nesting/table.js'
import type { Watcher } from '../state/control-state.js'
import { tellNow } from '../state/journal.js'
import type { Owner, Slot } from '../state/slot.js'
import type { Handle } from './handle-call.js'
import { TaskCall } from './task-call.js'

/** One subscription's interest in one owner. */
interface Part extends Watcher {
  ignoredOrigin: object | undefined
  readonly slots: Set<Slot>
  readonly links: rxjs.Subscription
}

/** One subscription on a handle. It follows the table as parts come and go, and ends when the last is lost. */
export class Watch {
  readonly #parts = new Map<Owner, Part>()
  /** Each control that it has followed, so that one that comes back can be announced. */
  readonly #known = new Map<number, Slot>()
  readonly #ids: ReadonlySet<number> | undefined

  constructor(
    readonly handle: Handle,
    readonly options: SubscribeOptions,
    readonly subscriber: rxjs.Subscriber<ControlEvent>,
  ) {
    const { table } = handle.handler
    const slots = options.ids ? [...new Set(options.ids)].map((id) => findOrThrow(table, id)) : [...table.values()]
    this.#ids = options.ids && new Set(slots.map(({ id }) => id))
    subscriber.add(() => this.#known.forEach((slot) => this.#drop(slot)))
    subscriber.add(table.changed.subscribe((change) => this.#onChange(change)))
    this.#follow(slots, options.initial ? 0 : undefined)
  }

  #onChange({ added, removed }: TableChange): void {
    const gone = removed.filter((slot) => this.#parts.get(slot.owner)?.slots.has(slot))
    gone.forEach((slot) => this.#drop(slot))
    tellNow(this.#newPart(), gone.map(lossOf))

    const wanted = added.filter(({ id }) => this.#ids?.has(id) ?? true)
    const [back, fresh] = [true, false].map((isKnown) => wanted.filter(({ id }) => this.#known.has(id) === isKnown))
    for (const { id } of back!) this.#drop(this.#known.get(id)!)
    this.#follow(back!, CHANGE.range)
    this.#follow(fresh!, this.options.initial ? 0 : undefined)
  }

  /** With `first`, each control starts with an event of its state, which has these changes too. */
  #follow(slots: readonly Slot[], first: number | undefined): void {
    if (this.subscriber.closed) return
    const groups = byOwner(slots.filter(({ descriptor }) => descriptor.type !== 'class'))
    const newOwners = [...groups.keys()].filter((owner) => !this.#parts.has(owner))
    for (const owner of newOwners) this.#parts.set(owner, this.#newPart())
    for (const [owner, own] of groups) {
      for (const slot of own) {
        this.#known.set(slot.id, slot)
        this.#parts.get(owner)!.slots.add(slot)
      }
    }
    for (const [owner, own] of groups) this.#attach(owner, own, first)
    for (const owner of newOwners) {
      // An owner that was lost before is no news.
      let isNews = false
      const ended = owner.journal.ended.subscribe({
        error: (error: unknown) => this.#onEnd(owner, isNews, { error }),
        complete: () => this.#onEnd(owner, isNews),
      })
      isNews = true
      if (this.#parts.has(owner)) this.#parts.get(owner)!.links.add(ended)
      else ended.unsubscribe()
    }
  }

  #attach(owner: Owner, slots: readonly Slot[], first: number | undefined): void {
    const part = this.#parts.get(owner)
    if (!part) return
    const wanted = (): Slot[] => slots.filter((slot) => part.slots.has(slot))
    const attach = (): Slot[] => {
      const attached = wanted()
      for (const slot of attached) owner.journal.attach(part, slot)
      return attached
    }
    if (first === undefined) return void attach()
    const firstEvent = (slot: Slot): ControlEvent =>
      slot.event(first | CHANGE.flags | (slot.has(FLAG.writeOnly) ? 0 : CHANGE.value), true)
    if (!currentWaiter() && !owner.closed) {
      // In a turn, so that they show what the handle's earlier calls did. If a write that was made after `subscribe`
      // can get ahead of that turn, the subscriber listens from now on.
      const canBeOvertaken = this.handle.isRemote || this.handle.order.has(owner)
      if (canBeOvertaken) attach()
      return this.#inTurn(owner, () => {
        for (const slot of canBeOvertaken ? wanted() : attach()) owner.journal.tell(part, firstEvent(slot))
      })
    }
    // The subscriber holds a lock and may await these events, so they cannot wait for a turn. They then come before
    // the handle's earlier writes, and it has to hear of those.
    const { ignoredOrigin } = this.#newPart()
    part.ignoredOrigin = undefined
    tellNow(part, attach().map(firstEvent))
    this.#inTurn(owner, () => (part.ignoredOrigin = ignoredOrigin))
  }

  #inTurn(owner: Owner, task: () => unknown): void {
    const failed = (error: unknown): void =>
      void (owner.closed || this.handle.handler.owner.closed || this.subscriber.error(error))
    void runDetached(() =>
      attempt(
        () => new TaskCall(this.handle, owner, 'subscribe', task).start(),
        () => {},
        failed,
      ),
    )
  }

  #onEnd(owner: Owner, isNews: boolean, failure?: { error: unknown }): void {
    const part = this.#parts.get(owner)
    // The streams of a handler that is closing just complete.
    if (!part || this.handle.handler.owner.closed) return
    const slots = [...part.slots]
    slots.forEach((slot) => this.#drop(slot))
    const isOver = this.#parts.size === 0 && !this.options.persistent
    // A stream of the whole camera that has nothing left says so by ending.
    if (isNews && (!isOver || this.#ids)) tellNow(part, slots.map(lossOf))
    if (isOver && failure) this.subscriber.error(failure.error)
    else if (isOver) this.subscriber.complete()
  }

  #drop(slot: Slot): void {
    const part = this.#parts.get(slot.owner)
    if (!part?.slots.delete(slot)) return
    slot.watchers = slot.watchers.filter((watcher) => watcher !== part)
    if (part.slots.size > 0) return
    part.links.unsubscribe()
    this.#parts.delete(slot.owner)
  }

  #newPart(): Part {
    const ignoredOrigin = this.options.feedback ? undefined : this.handle
    return {
      ignoredOrigin,
      next: (event) => this.subscriber.next(event),
      slots: new Set(),
      links: new rxjs.Subscription(),
    }
  }
}

function lossOf(slot: Slot): ControlEvent {
  return { ...slot.event(CHANGE.flags, true), flags: flagNames(slot.settledFlags | FLAG.disabled) }
}
