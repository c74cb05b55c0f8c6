import { ControlError } from './control-error.js'
import type { Descriptor, Limits } from './descriptor.js'
import { describeMenu } from './parse-value.js'
import { encodeString } from './string-bytes.js'
import type { Area, Value } from './types.js'
import type { ArrayValue } from './values.js'

/**
 * The value within the control's limits that a parsed value stands for. Numbers are rounded; a menu item,
 * string or area that does not fit throws `ERANGE` or `EINVAL`.
 */
export function fit(control: Descriptor, value: Value): Value {
  return control.type === 'integer' && typeof value === 'number' ? round(control, value) : fitByType(control, value)
}

function fitByType(control: Descriptor, value: Value): Value {
  switch (control.type) {
    case 'boolean':
      return control.min === control.max ? control.min !== 0 : value
    case 'menu':
    case 'integerMenu':
      return checkItem(control, value as number)
    case 'bitmask':
      return ((value as number) & (control.max as number)) >>> 0
    case 'string':
      return checkLength(control, value as string)
    case 'area':
      return checkArea(control, value as Area)
    case 'button':
    case 'class':
    case 'opaque':
      return value
    default:
      if (typeof value !== 'object') return round(control, value as number | bigint)
      return (value as ArrayValue).map((element) => round(control, element) as never)
  }
}

/** The nearest of min, min + step, ... that is not above max; halves go up. Real devices may report a step of 0. */
export function round(limits: Omit<Limits, 'default'>, value: number | bigint): number | bigint {
  // The arithmetic below is the same for numbers and for bigints, and never mixes them.
  const { min, max, step } = limits as { min: number; max: number; step: number }
  const clamped = value < min ? min : value > max ? max : (value as number)
  if (step <= 1) return clamped
  const excess = (clamped - min) % step
  const below = clamped - excess
  return excess + excess >= step && below + step <= max ? below + step : below
}

/** Whether a single number lies outside the control's range, as only a real device's can. */
export function isOutOfRange({ type, min, max }: Descriptor, value: Value | undefined): boolean {
  const isNumber = typeof value === 'number' || typeof value === 'bigint'
  return isNumber && type !== 'bitmask' && type !== 'button' && (value < min || value > max)
}

function checkItem(control: Descriptor, index: number): number {
  if (control.menu?.[index] !== undefined) return index
  const { key, min, max } = control
  const code = index < min || index > max ? 'ERANGE' : 'EINVAL'
  throw new ControlError(code, `${key} has no item ${index}. Choose from ${describeMenu(control)}.`, { key })
}

function checkLength({ key, min, max, step }: Descriptor, text: string): string {
  const bytes = encodeString(text).length
  if (round({ min, max, step }, bytes) === bytes) return text
  const steps = step > 1 ? `, in steps of ${step}` : ''
  throw new ControlError('ERANGE', `${key} takes ${min} to ${max} bytes of text${steps}, not ${bytes}.`, { key })
}

function checkArea({ key }: Descriptor, area: Area): Area {
  if (area.width > 0 && area.height > 0) return area
  throw new ControlError('EINVAL', `${key} needs a width and a height above 0.`, { key })
}
