// What a program may do to a control. A driver's own calls are not held to this.
import { ControlError } from '../control/control-error.js'
import { FLAG } from '../control/flags.js'
import type { Item } from './owner.js'
import type { Slot } from './slot.js'

export function checkReadable(slot: Slot): void {
  if (slot.has(FLAG.writeOnly)) throw denied(slot, 'write-only, so it cannot be read')
}

/** @param items All that the call writes. */
export function checkWritable(slot: Slot, items: readonly Item[]): void {
  if (slot.has(FLAG.readOnly)) throw denied(slot, 'read-only, so it cannot be written')
  slot.unit.admit(slot, items)
}

export function grabbedError({ key }: Slot): ControlError {
  const message = `${key} is grabbed: the driver is using it, as when streaming. Set it once that has stopped.`
  return new ControlError('EBUSY', message, { key })
}

function denied({ key, descriptor }: Slot, reason: string): ControlError {
  const what = descriptor.type === 'class' ? 'the heading of a class of controls, and has no value' : reason
  return new ControlError('EACCES', `${key} is ${what}.`, { key })
}
