import type { Definition } from '../../control/define.js'
import { copyDescriptor, type Descriptor } from '../../control/descriptor.js'
import { CHANGE, changeNames, type ControlEvent } from '../../control/event.js'
import { FLAG, flagBits, flagNames } from '../../control/flags.js'
import type { MenuItems } from '../../control/limits.js'
import type { Value } from '../../control/types.js'
import { copyValue } from '../../control/values.js'

/** A subscription, as a control sees it. */
export interface Watcher {
  /** The handle whose own writes it is not told of, if any. */
  readonly ignoredOrigin: object | undefined
  /** Must not throw. */
  next(event: ControlEvent): void
}

/** A copy of settled values. What is staged becomes visible all at once. */
export interface Mirror {
  /** Called before each report, so that a subscriber in another thread can be attached in time for it. */
  beforeReport(): void
  stage(slot: ControlState): void
  publish(): void
}

// Not frozen: V8 walks a frozen array far more slowly.
const NONE: readonly never[] = []

/** One control's value, limits and flags, and who follows them. Values in it are replaced, never mutated. */
export class ControlState {
  readonly id: number
  readonly key: string
  /** Not cut to what a query can carry. */
  readonly name: string
  readonly private: boolean
  readonly items: MenuItems | undefined
  /** The value that it started with. */
  readonly initial: Value
  /** Replaced by each range change. Its flags are those at creation; `flags` has the present ones. */
  descriptor: Descriptor
  skip: readonly number[] | undefined
  flags: number
  /** The current value. */
  value: Value
  /** The current value as the owner's last turn left it: never half of a batch. */
  settled: Value
  /** The flags and the limits that go with `settled`. */
  settledFlags: number
  settledDescriptor: Descriptor
  /** False for a mounted control whose camera has told no value: `value` then means nothing. */
  hasValue = true
  /** Whether the turn under way has changed it, what it has reported, and the one handle that wrote all that. */
  isTouched = false
  reported = 0
  reportedOrigin: object | undefined = undefined
  /** While it is touched, the control that its owner's turn touched before it. */
  touchedBefore: ControlState | undefined = undefined
  /** The new value, while its cluster runs. */
  pending: Value
  isNew = false
  watchers: readonly Watcher[] = NONE
  mirrors: readonly Mirror[] = NONE

  constructor(definition: Definition) {
    this.descriptor = this.settledDescriptor = definition.descriptor
    this.id = this.descriptor.id
    this.key = this.descriptor.key
    this.flags = this.settledFlags = flagBits(this.descriptor.flags)
    this.name = definition.name
    this.private = Boolean(definition.private)
    this.items = definition.items
    this.skip = definition.skip
    this.initial = this.value = this.settled = this.pending = definition.value
  }

  /** Whether any of these flags is set. */
  has(flags: number): boolean {
    return (this.flags & flags) !== 0
  }

  describe(): Descriptor {
    return { ...copyDescriptor(this.descriptor), flags: flagNames(this.flags) }
  }

  /** Ends a turn's changes. */
  settle(): void {
    this.settled = this.value
    this.settledFlags = this.flags
    this.settledDescriptor = this.descriptor
    this.isTouched = false
    this.reported = 0
    this.reportedOrigin = undefined
  }

  /** An event with the present state, or with the state that the last turn left. */
  event(changes: number, isSettled = false): ControlEvent {
    const { id, key, min, max, step, default: preset } = isSettled ? this.settledDescriptor : this.descriptor
    const isTold = this.hasValue && (changes & CHANGE.value || !this.has(FLAG.writeOnly))
    const value = isTold ? copyValue(isSettled ? this.settled : this.value) : undefined
    const flags = flagNames(isSettled ? this.settledFlags : this.flags)
    return { id, key, changes: changeNames(changes), value, flags, min, max, step, default: preset }
  }
}
