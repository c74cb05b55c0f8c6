import type { Awaitable } from '../../actor/awaitable.js'
import { inCallersKeys } from '../../client/keyed-batch.js'
import { toControlError, withDetails, type ControlError } from '../../control/control-error.js'
import { FLAG } from '../../control/flags.js'
import type { Key, Value } from '../../control/types.js'
import { copyValue } from '../../control/values.js'
import type { Item, Owner, Slot } from '../state/slot.js'
import { checkItem } from './access.js'
import type { Answer } from './batch.js'
import { HandleCall, type Handle } from './handle-call.js'

/** The commonest call, an `S_EXT_CTRLS` of one control of a handler. It does what `Batch` would, with less to keep. */
export class SingleWrite extends HandleCall<Answer> implements Item {
  readonly slot: Slot
  value: Value
  /** The caller's name for the control, if it wants its answer under that. */
  readonly key: Key | undefined
  private stage: 'waiting' | 'running' | 'done'

  static suits(slot: Slot | undefined): slot is Slot {
    return slot !== undefined && !slot.front && !slot.has(FLAG.disabled)
  }

  constructor(handle: Handle, slot: Slot, key?: Key, signal?: AbortSignal) {
    super(handle, 'set', signal)
    this.slot = slot
    this.value = 0
    this.key = key
    this.stage = 'waiting'
  }

  /** As `start`. */
  write(input: unknown): Awaitable<Answer> {
    this.value = copyValue(input) as Value
    return this.startAt(this.slot.owner)
  }

  run(): Awaitable<void> {
    const items = [this]
    this.value = checkItem('set', this, items)
    this.stage = 'running'
    const running = this.slot.unit.write(items, this.handle.setting)
    if (running) return this.finishAfter(running)
    this.stage = 'done'
  }

  protected prepare(): undefined {}

  protected nextOwner(): Owner | undefined {
    return this.stage === 'done' ? undefined : this.slot.owner
  }

  protected needs(): boolean {
    return false
  }

  protected result(): Answer {
    const value = copyValue(this.value)
    if (this.key === undefined) return [value]
    const values: Record<Key, Value> = {}
    values[this.key] = value
    return values
  }

  protected override failure(thrown: unknown): ControlError {
    const applied = this.stage === 'done' ? [this.slot.id] : []
    const error = withDetails(toControlError(thrown), { errorIndex: this.stage === 'running' ? 0 : 1, applied })
    return this.key === undefined ? error : inCallersKeys(error, this.handle.handler.table, [this.key])
  }

  private finishAfter(running: Promise<void>): Promise<void> {
    return running.then(() => void (this.stage = 'done'))
  }
}
