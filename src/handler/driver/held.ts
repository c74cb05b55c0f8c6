import { quietly } from '../../actor/awaitable.js'
import type { Scope } from '../../actor/scope.js'
import { runDetached } from '../../actor/wait-graph.js'
import { reportIfUnseen } from '../../actor/watched-promise.js'
import { ControlError, codeOf, messageOf } from '../../control/control-error.js'
import { checkFunction } from '../../control/options.js'
import { warn } from '../../control/text.js'
import type { Input, Kind, Value } from '../../control/types.js'
import { copyValue } from '../../control/values.js'
import { changeRange, copyLimits } from '../cluster/change-range.js'
import { setUpAll } from '../cluster/cluster.js'
import type { Range } from './range.js'
import { Control, activate, grab } from './control.js'
import type { LocalOwner } from '../state/local-owner.js'
import { writeOne } from '../state/single.js'
import type { Slot } from '../state/slot.js'

/**
 * The calls for code that holds a handler's lock. They work only on that handler's own controls, and only
 * until the code ends; otherwise they fail with `EINVAL`.
 *
 * `set`, `setRange` and `setup` need not be awaited: the lock is held until they finish, and a failure that the code
 * never looked at becomes its own. What they have done stays done if the code fails afterwards.
 */
export class Held {
  private readonly owner: LocalOwner
  private readonly scope: Scope

  /** @internal */
  constructor(owner: LocalOwner, scope: Scope) {
    this.owner = owner
    this.scope = scope
  }

  /** Aborted when the code outlasts its time limit, or the handler closes. */
  get signal(): AbortSignal {
    return this.scope.signal
  }

  /**
   * Runs `task` at once, as code that this op or lock does not wait for. Its calls, and those of the timers and
   * promises that it starts, take their turn as any outside caller's do, and are never `EDEADLK`. So do not await
   * them while the lock is held. A rejection that nobody looks at becomes a process warning.
   */
  detach<T>(task: () => T): T {
    checkFunction("detach's task", task)
    const result = runDetached(task)
    if (!(result instanceof Promise)) return result
    return reportIfUnseen(result, (error) =>
      warn(`A task detached from ${this.owner.name} failed: ${messageOf(error)}`),
    ) as T
  }

  /** The stored value. Calls no op. */
  current<K extends Kind>(control: Control<K>): Value<K> {
    return copyValue(this.own(control).value) as Value<K>
  }

  /** As `control.set`. It is `EBUSY` for a cluster whose ops are running: there, use `op.assign`. */
  set<K extends Kind>(control: Control<K>, value: Input<NoInfer<K>>): Promise<Value<K>> {
    const input = copyValue(value)
    return this.subtask(() => writeOne(this.own(control), input)) as Promise<Value<K>>
  }

  /** As `control.setRange`. Within the control's own cluster, the new value is fitted again and no op is called. */
  setRange<K extends Kind>(control: Control<K>, limits: Range<NoInfer<K>>): Promise<void> {
    const copy = copyLimits(limits)
    return this.subtask(() => changeRange(this.own(control), copy))
  }

  /** As `handler.setup`, so that powering up and restoring the values are one turn. It is `EBUSY` within an op. */
  setup(): Promise<void> {
    return this.subtask(() => setUpAll(this.owner))
  }

  /** As `control.grab`. */
  grab(control: Control, on: boolean): void {
    grab(this.own(control), on)
  }

  /** As `control.activate`. */
  activate(control: Control, on: boolean): void {
    activate(this.own(control), on)
  }

  /** @internal */
  protected own(control: Control): Slot {
    if (this.scope.ended) throw this.endedError()
    const slot = Control.slotOf(control)
    if (slot.owner === this.owner) return slot
    throw this.foreignError(slot)
  }

  private foreignError({ key, owner }: Slot): ControlError {
    const message = `${key} belongs to ${owner.name}, but the lock held is ${this.owner.name}'s. Use the control's own calls.`
    return new ControlError('EINVAL', message, { key })
  }

  private subtask<T>(task: () => T | Promise<T>): Promise<T> {
    if (!this.scope.ended) return this.scope.subtask(task)
    // These calls need not be awaited, and code that was given up on has nobody left to fail.
    return quietly(Promise.reject(this.endedError()))
  }

  private endedError(): ControlError {
    const { abandoned } = this.scope
    if (abandoned) return new ControlError(codeOf(abandoned), `This op was given up on. ${abandoned.message}`)
    const advice = "Await the work within the op or withLock, or use the control's own calls."
    return new ControlError('EINVAL', `The lock of ${this.owner.name} is no longer held. ${advice}`)
  }
}
