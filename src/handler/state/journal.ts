import { LazySubject } from '../../actor/lazy-subject.js'
import { Mailbox } from '../../actor/mailbox.js'
import { runDetached } from '../../actor/wait-graph.js'
import { CHANGE, type ControlEvent } from '../../control/event.js'
import { FLAG } from '../../control/flags.js'
import type { Value } from '../../control/types.js'
import type { ControlState, Watcher } from './control-state.js'

/** An event on its way, in a linked list. */
interface Notice {
  readonly watcher: Watcher
  readonly event: ControlEvent
  next: Notice | undefined
}

/** Collects what an owner's turn changes, and makes it known when the turn is over. */
export class Journal {
  /** Completes when the owner closes, and fails when it is lost. */
  readonly ended = new LazySubject<never>()
  /** The heads of two linked lists, newest first. */
  #touched: ControlState | undefined
  #notices: Notice | undefined

  store(slot: ControlState, value: Value): void {
    slot.value = value
    slot.hasValue = true
    this.#touch(slot)
  }

  /** Sets or clears one flag, and reports it if that is a change. */
  switchFlag(slot: ControlState, flag: number, on: boolean): void {
    if (slot.has(flag) === on) return
    slot.flags ^= flag
    this.report(slot, CHANGE.flags)
  }

  /** Notes the control's present state for its watchers. `origin` is the handle that wrote it; `others` may have. */
  report(slot: ControlState, changes: number, origin?: object, others?: ReadonlyMap<unknown, unknown>): void {
    for (let i = 0, { mirrors } = slot; i < mirrors.length; i++) mirrors[i]!.beforeReport()
    this.#touch(slot)
    slot.reportedOrigin = slot.reported === 0 || slot.reportedOrigin === origin ? origin : undefined
    slot.reported |= changes
    for (let i = 0, { watchers } = slot; i < watchers.length; i++) {
      const watcher = watchers[i]!
      if (hears(watcher, origin) && !others?.has(watcher.ignoredOrigin)) this.tell(watcher, slot.event(changes))
    }
  }

  tell(watcher: Watcher, event: ControlEvent): void {
    this.#notices = { watcher, event, next: this.#notices }
  }

  /** Adds a watcher. What the turn under way has reported is not known yet, so it hears of that too. */
  attach(watcher: Watcher, slot: ControlState): void {
    slot.watchers = [...slot.watchers, watcher]
    if (slot.reported && hears(watcher, slot.reportedOrigin)) this.tell(watcher, slot.event(slot.reported))
  }

  flush(): void {
    const touched = this.#touched
    let isMirrored = false
    this.#touched = undefined
    for (let slot = touched; slot !== undefined; slot = slot.touchedBefore) {
      slot.settle()
      isMirrored ||= slot.mirrors.length > 0
    }
    if (isMirrored) publish(touched)
    const notices = this.#notices
    if (notices === undefined) return
    this.#notices = undefined
    deliver(reverse(notices))
  }

  /** Ends the streams' interest in this owner, whose controls are `disabled` from now on. */
  end(slots: readonly ControlState[], failure?: { error: unknown }): void {
    for (const slot of slots) {
      for (const mirror of slot.mirrors) mirror.beforeReport()
      slot.flags |= FLAG.disabled
      slot.settledFlags |= FLAG.disabled
    }
    if (failure) this.ended.error(failure.error)
    else this.ended.complete()
  }

  #touch(slot: ControlState): void {
    if (slot.isTouched) return
    slot.isTouched = true
    slot.touchedBefore = this.#touched
    this.#touched = slot
  }
}

function publish(touched: ControlState | undefined): void {
  for (let slot = touched; slot; slot = slot.touchedBefore) {
    for (let i = 0, { mirrors } = slot; i < mirrors.length; i++) mirrors[i]!.stage(slot)
  }
  for (let slot = touched; slot; slot = slot.touchedBefore) {
    for (let i = 0, { mirrors } = slot; i < mirrors.length; i++) mirrors[i]!.publish()
  }
}

/** In place. */
function reverse(list: Notice): Notice {
  let head = list
  for (let moved; (moved = list.next) !== undefined; head = moved) {
    list.next = moved.next
    moved.next = head
  }
  return head
}

function hears({ ignoredOrigin }: Watcher, origin: object | undefined): boolean {
  return !origin || ignoredOrigin !== origin
}

/** Tells a watcher these events without waiting for any turn to end. */
export function tellNow(watcher: Watcher, events: readonly ControlEvent[]): void {
  const first = events.reduceRight<Notice | undefined>((next, event) => ({ watcher, event, next }), undefined)
  if (first) deliver(first)
}

// One queue for the thread: what a subscriber's own call causes must not overtake the event that it reacts to.
const caused = new Mailbox<Notice>()
let isDelivering = false

function deliver(first: Notice): void {
  if (isDelivering) caused.put(first)
  else runDetached(() => deliverAll(first))
}

function deliverAll(first: Notice): void {
  isDelivering = true
  try {
    for (let notice: Notice | undefined = first; notice; notice = notice.next ?? caused.take())
      notice.watcher.next(notice.event)
  } finally {
    isDelivering = false
    // After a throw, what is left must not come out behind newer events.
    while (caused.size > 0) caused.take()
  }
}
