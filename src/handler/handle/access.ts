// What a program may do to a control. A driver's own calls are not held to this.
import type { BatchKind } from '../../client/endpoint.js'
import type { ControlError } from '../../control/control-error.js'
import type { Descriptor } from '../../control/descriptor.js'
import { fit } from '../../control/fit.js'
import { FLAG } from '../../control/flags.js'
import { parseValue } from '../../control/parse-value.js'
import { refusalOf } from '../../control/refusals.js'
import type { Value } from '../../control/types.js'
import { Slot, type Item } from '../state/slot.js'

export function checkReadable(slot: Slot): void {
  if (slot.has(FLAG.writeOnly)) throw denied(slot, 'writeOnly')
}

/** @param items All that the call writes. */
export function checkWritable(slot: Slot, items: readonly Item[]): void {
  if (slot.has(FLAG.readOnly)) throw denied(slot, 'readOnly')
  slot.unit.admit(slot, items)
}

function denied({ key, descriptor }: Slot, flag: 'readOnly' | 'writeOnly'): ControlError {
  return refusalOf(key, descriptor.type === 'class' ? 'heading' : flag)
}

/** Throws if a batch of this kind may not name the control, and gives the item's value parsed. */
export function checkItem(kind: BatchKind, { slot, value }: Item, items: readonly Item[]): Value {
  if (kind === 'get') {
    checkReadable(slot)
    return value
  }
  checkWritable(slot, items)
  if (kind === 'set' && slot.has(FLAG.grabbed)) throw refusalOf(slot.key, 'grabbed')
  const parsed = parseValue(slot.descriptor, value)
  // Only to refuse what cannot be fitted, as an integer always can. The value is fitted when its cluster runs.
  if (slot.descriptor.type !== 'integer') fit(slot.descriptor, parsed)
  return parsed
}

/** As `checkItem`, for a mounted control as its camera describes it. */
export function checkDescribed(kind: BatchKind, { slot, value }: Item, descriptor: Descriptor): void {
  const copy = new Slot(slot.owner, { descriptor, name: slot.name, value: slot.value })
  copy.unit = slot.unit
  checkItem(kind, { slot: copy, value }, [])
}
