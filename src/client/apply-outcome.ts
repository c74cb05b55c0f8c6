import type { ControlError } from '../control/control-error.js'
import type { Descriptor } from '../control/descriptor.js'
import { parseValue } from '../control/parse-value.js'
import type { Input, Key, Value } from '../control/types.js'
import { isTypedArray, sameValue } from '../control/values.js'

/**
 * What became of one key of `apply`.
 *
 * - `applied`: the control has the value asked for.
 * - `adjusted`: it has another, `value`.
 * - `skipped`: the value has no meaning in the state asked for, as an exposure time has none in auto mode.
 * - `failed`: it was refused, with `error`.
 */
export type Outcome =
  | { status: 'applied'; value: Value; reason?: undefined; error?: undefined }
  | { status: 'adjusted'; value: Value; reason: string; error?: undefined }
  | { status: 'skipped'; value?: undefined; reason: string; error?: undefined }
  | { status: 'failed'; value?: undefined; reason: string; error: ControlError }

/** The outcomes of `apply`, under the keys that it was given. */
export type Outcomes<K extends Key = Key> = Record<K, Outcome>

export function failed(error: ControlError): Outcome {
  return { status: 'failed', reason: error.message, error }
}

/** Whether `value` is what `input` asked for, with nothing rounded or clamped. */
export function isExactly(control: Descriptor, input: Input, value: Value): boolean {
  let parsed: Value
  try {
    parsed = parseValue(control, input)
  } catch {
    return false
  }
  // Parsing clamps numbers to their type, so those are compared as they were given.
  const isSame = (given: unknown, number: number | bigint): boolean => BigInt(given as number) === BigInt(number)
  if (!sameValue(parsed, value)) return false
  if (isTypedArray(value)) return value.every((number, i) => isSame((input as ArrayLike<unknown>)[i], number))
  return control.type === 'integer' || control.type === 'integer64' ? isSame(input, value as number) : true
}
