import { clamp } from './clamp.js'
import { ControlError } from './control-error.js'
import { arrayLength, type Descriptor } from './descriptor.js'
import { cutName, quote } from './text.js'
import type { Area, Value } from './types.js'
import { BOUNDS, arrayTypeOf, isTypedArray, type ArrayValue, type ElementType } from './values.js'

/**
 * Checks a caller's input against the control's type, and gives it as a value that shares nothing with it.
 * Numbers beyond what the type can hold are clamped to it; the control's own limits are left to `fit`.
 * Throws `EINVAL` for NaN, fractions and wrong types.
 */
export function parseValue(control: Descriptor, input: unknown): Value {
  // The usual case. `| 0` also turns -0 into 0.
  if (typeof input === 'number' && (input | 0) === input && control.type === 'integer' && !control.dims)
    return input | 0
  return parseByType(control, input)
}

function parseByType(control: Descriptor, input: unknown): Value {
  if (arrayTypeOf(control)) return parseArray(control, input)
  switch (control.type) {
    case 'boolean':
      return typeof input === 'boolean' ? input : whole(control, input, 'true or false') !== 0
    case 'integer64':
      return parse64(control, input)
    case 'menu':
    case 'integerMenu':
      return parseMenu(control, input)
    case 'bitmask':
      return whole(control, input) >>> 0
    case 'button':
    case 'class':
      if (typeof input !== 'boolean') whole(control, input, 'true or any whole number')
      return 0
    case 'string':
      if (typeof input === 'string' && !input.includes('\0')) return input
      throw wrongType(control, input, 'a string without NUL characters')
    case 'area':
      return parseArea(control, input)
    default:
      return clamp(whole(control, input), ...BOUNDS.integer)
  }
}

export function wrongType({ key }: Descriptor, input: unknown, wanted: string): ControlError {
  return new ControlError('EINVAL', `${key} takes ${wanted}, not ${quote(input)}.`, { key })
}

function whole(control: Descriptor, input: unknown, wanted = 'a whole number'): number {
  if (!Number.isInteger(input)) throw wrongType(control, input, wanted)
  // Adding zero turns -0 into 0.
  return (input as number) + 0
}

function parse64(control: Descriptor, input: unknown): bigint {
  if (typeof input === 'bigint') return clamp(input, ...BOUNDS.integer64)
  if (!Number.isSafeInteger(input)) throw wrongType(control, input, 'a bigint or a safe integer')
  return BigInt(input as number)
}

function parseMenu(control: Descriptor, input: unknown): number {
  const namesItem = typeof input === 'string' || (typeof input === 'bigint' && control.type === 'integerMenu')
  if (!namesItem) return clamp(whole(control, input, "an item's index or label"), ...BOUNDS.integer)
  const label = cutName(String(input))
  const found = Object.entries(control.menu ?? {}).find(([, item]) => String(item) === label)
  if (!found) throw wrongType(control, input, `one of ${describeMenu(control)}`)
  return Number(found[0])
}

/** The items on offer, for an error message. */
export function describeMenu({ menu = {} }: Descriptor): string {
  const items = Object.entries(menu)
  const shown = items.slice(0, 12).map(([index, item]) => `${index} (${quote(item)})`)
  return shown.join(', ') + (items.length > shown.length ? ', ...' : '')
}

function parseArea(control: Descriptor, input: unknown): Area {
  const { width, height } = (input ?? {}) as Partial<Area>
  const isSize = (size: unknown): size is number => typeof size === 'number' && size === size >>> 0
  if (!isSize(width) || !isSize(height)) throw wrongType(control, input, '{ width, height } in whole numbers')
  return { width, height }
}

function parseArray(control: Descriptor, input: unknown): ArrayValue {
  const full = arrayLength(control)
  const unit = control.elementSize ?? 1
  const isDynamic = control.flags.includes('dynamicArray')
  const length = Array.isArray(input) || isTypedArray(input) ? input.length : 0
  if (length === 0 || (isDynamic ? length > full || length % unit !== 0 : length !== full)) {
    const count = isDynamic ? `${unit} to ${full}` : full
    throw wrongType(control, input, `a flat array of ${count} ${control.type === 'opaque' ? 'bytes' : 'numbers'}`)
  }
  const ArrayType = arrayTypeOf(control)!
  const array = new ArrayType(length)
  if (input instanceof ArrayType) array.set(input as never)
  else for (let i = 0; i < length; i++) array[i] = parseElement(control, (input as unknown[])[i])
  return array
}

function parseElement(control: Descriptor, input: unknown): number | bigint {
  const type = control.type as ElementType
  if (type === 'integer64') return parse64(control, input)
  const element = clamp(whole(control, input, 'whole numbers'), BOUNDS[type][0], BOUNDS[type][1])
  if (type === 'opaque' && element !== input) throw wrongType(control, input, 'bytes from 0 to 255')
  return element
}
