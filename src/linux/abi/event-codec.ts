// Between a control's event and `v4l2_event_ctrl`, which holds no payload and only 32 bits of each limit.
import type { Descriptor } from '../../control/descriptor.js'
import { CHANGE, changeBits, changeNames, type ControlEvent } from '../../control/event.js'
import { FLAG, KERNEL_FLAGS, flagBits, flagNames } from '../../control/flags.js'
import { CHANGE_DIMENSIONS } from './constants.js'
import { convertLimits, decodeLimits, lowBits, typeCodeOf } from './query-codec.js'
import type { Some } from './struct.js'
import type { EventCtrl } from './structures.js'
import { decodeInline, encodeInline, usesPointer } from './value-codec.js'

/** A payload's value is left undefined, and a 64-bit control keeps the limits of `control`. New dimensions are a new range. */
export function decodeEvent(control: Descriptor, raw: EventCtrl): ControlEvent {
  const { id, key, type, min, max, step } = control
  const isUntold = usesPointer(control) || (raw.flags & FLAG.writeOnly && !(raw.changes & CHANGE.value))
  return {
    id,
    key,
    changes: changeNames(raw.changes & CHANGE_DIMENSIONS ? raw.changes | CHANGE.range : raw.changes),
    value: isUntold ? undefined : decodeInline(control, raw.u),
    flags: flagNames(raw.flags & KERNEL_FLAGS),
    ...(type === 'integer64' ? { min, max, step, default: control.default } : decodeLimits(type, raw)),
  }
}

/** The `u.ctrl` of a `v4l2_event`. */
export function encodeEvent(control: Descriptor, event: ControlEvent): Some<EventCtrl> {
  const { min: minimum, max: maximum, step, default: default_value, value } = event
  return {
    changes: changeBits(event.changes),
    type: typeCodeOf(control),
    u: value === undefined || usesPointer(control) ? { value64: 0n } : encodeInline(control, value),
    flags: flagBits(event.flags) & KERNEL_FLAGS,
    ...convertLimits({ minimum, maximum, step, default_value }, lowBits),
  }
}
