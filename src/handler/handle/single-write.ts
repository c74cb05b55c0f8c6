import type { Awaitable } from '../../actor/awaitable.js'
import { inCallersKeys } from '../../client/keyed-batch.js'
import { toControlError, withDetails, type ControlError } from '../../control/control-error.js'
import { FLAG } from '../../control/flags.js'
import type { Key, Value } from '../../control/types.js'
import { copyValue } from '../../control/values.js'
import type { LocalOwner } from '../state/local-owner.js'
import type { Item, Owner, Slot } from '../state/slot.js'
import { checkItem } from './access.js'
import type { Answer } from './batch.js'
import { HandleCall, type Handle } from './handle-call.js'

/**
 * The commonest call, an `S_EXT_CTRLS` of one control of a handler. It does what `Batch` would, with less to keep, and
 * becomes a `HandleCall` only if it has to wait.
 */
export class SingleWrite implements Item {
  readonly label = 'set'
  value: Value
  stage: 'waiting' | 'running' | 'done' = 'waiting'

  static suits(slot: Slot | undefined): slot is Slot {
    return slot !== undefined && !slot.front && !slot.has(FLAG.disabled)
  }

  /** @param key The caller's name for the control, if it wants its answer under that. */
  constructor(
    readonly handle: Handle,
    readonly slot: Slot,
    input: unknown,
    readonly key?: Key,
  ) {
    this.value = copyValue(input) as Value
  }

  /** As in `HandleCall`. */
  start(signal?: AbortSignal): Awaitable<Answer> {
    // A slot without a front is a handler's own.
    const owner = this.slot.owner as LocalOwner
    if (signal || !this.handle.order.isEmpty || !owner.actor.isReady) return new WaitingWrite(this, signal).start()
    let running: unknown
    try {
      running = owner.actor.runNow(this)
    } catch (error) {
      throw this.failure(error)
    }
    return running instanceof Promise ? new WaitingWrite(this).joinTurn(owner, running) : this.result()
  }

  run(): Awaitable<void> {
    const items = [this]
    this.value = checkItem('set', this, items)
    this.stage = 'running'
    const running = this.slot.unit.write(items, this.handle.setting)
    if (running) return this.finishAfter(running)
    this.stage = 'done'
  }

  result(): Answer {
    const value = copyValue(this.value)
    if (this.key === undefined) return [value]
    const values: Record<Key, Value> = {}
    values[this.key] = value
    return values
  }

  failure(thrown: unknown): ControlError {
    const applied = this.stage === 'done' ? [this.slot.id] : []
    const error = withDetails(toControlError(thrown), { errorIndex: this.stage === 'running' ? 0 : 1, applied })
    return this.key === undefined ? error : inCallersKeys(error, this.handle.handler.table, [this.key])
  }

  private finishAfter(running: Promise<void>): Promise<void> {
    return running.then(() => void (this.stage = 'done'))
  }
}

class WaitingWrite extends HandleCall<Answer> {
  constructor(
    readonly write: SingleWrite,
    signal?: AbortSignal,
  ) {
    super(write.handle, write.label, signal)
  }

  run(): Awaitable<void> {
    return this.write.run()
  }

  protected prepare(): undefined {}

  protected nextOwner(): Owner | undefined {
    return this.write.stage === 'done' ? undefined : this.write.slot.owner
  }

  protected needs(): boolean {
    return false
  }

  protected result(): Answer {
    return this.write.result()
  }

  protected override failure(thrown: unknown): ControlError {
    return this.write.failure(thrown)
  }
}
