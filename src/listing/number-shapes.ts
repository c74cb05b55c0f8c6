// Sound limits and a value for each type that is a number, from whatever a listing says.
import { clamp } from '../control/clamp.js'
import { round } from '../control/fit.js'
import { FLAG } from '../control/flags.js'
import { BOUNDS } from '../control/values.js'
import type { Listed, Shape } from './listed.js'

type NumberType = 'integer' | 'integer64' | 'u8' | 'u16' | 'u32'

const MAX_INT32 = BigInt(BOUNDS.integer[1])
const ALL_BITS = BigInt(BOUNDS.u32[1])

export function numberShape(type: NumberType, listed: Listed): Shape {
  const { dims, flags } = listed.fields
  const [floor, ceiling] = BOUNDS[type].map(BigInt) as [bigint, bigint]
  const typed = (name: string, number: bigint): bigint =>
    type === 'integer' && number > ceiling && number <= ALL_BITS
      ? listed.repair(name, number, BigInt.asIntN(32, number), 'a negative number printed unsigned')
      : listed.within(name, number, floor, ceiling)

  let min = typed('min', listed.number('min', 0n))
  let max = typed('max', listed.number('max', clamp(MAX_INT32, min, ceiling)))
  const listedStep = listed.number('step', 1n)
  const step = listed.step(listedStep, type === 'integer64' ? ceiling : ALL_BITS)
  const listedDefault = typed('default', listed.number('default', clamp(0n, min, max)))
  const isWriteOnly = (flags & FLAG.writeOnly) !== 0
  const hasValue = !isWriteOnly && !dims
  const readValue = type === 'integer' || type === 'integer64' ? 'number' : 'optional'
  const listedValue = hasValue ? typed('value', listed[readValue]('value', listedDefault)) : listedDefault

  if (min > max) {
    listed.complain(`has min=${min} above max=${max}; swapping them`)
    ;[min, max] = [max, min]
  }
  // Zeros are what old tools and drivers give for limits that they do not know.
  if (min === 0n && max === 0n && listedStep === 0n && (listedValue !== 0n || isWriteOnly)) {
    if (isWriteOnly || listedValue < 0n) min = clamp(-MAX_INT32, floor, listedValue)
    max = clamp(MAX_INT32, listedValue, ceiling)
    listed.complain(`has only zeros for limits; using ${min}..${max}`)
  }

  const fit = (number: bigint): bigint => round({ min, max, step }, number) as bigint
  const isInRange = (number: bigint): boolean => number >= min && number <= max
  const range = `outside ${min}..${max}`
  const preset = listed.repair(
    'default',
    listedDefault,
    isInRange(listedDefault) ? listedDefault : fit(listedValue),
    range,
  )
  // Linux lets a default lie between steps, and a control start there.
  const value =
    !hasValue || listedValue === preset
      ? preset
      : listed.repair('value', listedValue, fit(listedValue), isInRange(listedValue) ? 'between steps' : range)

  const cast = type === 'integer64' ? BigInt : Number
  const initial =
    value === preset ? undefined : type === 'integer' || type === 'integer64' ? cast(value) : [cast(value)]
  return { type, min: cast(min), max: cast(max), step: cast(step), default: cast(preset), initial }
}

export function booleanShape(listed: Listed): Shape {
  const bit = (name: string, number: bigint): bigint => listed.repair(name, number, number ? 1n : 0n, 'neither 0 nor 1')
  const preset = bit('default', listed.number('default', 0n))
  return { type: 'boolean', default: Number(preset), initial: Number(bit('value', listed.value(preset))) }
}

export function bitmaskShape(listed: Listed): Shape {
  // Some versions of v4l2-ctl print the value signed.
  const unsigned = (name: string, number: bigint): bigint =>
    BigInt.asUintN(32, listed.within(name, number, -MAX_INT32 - 1n, ALL_BITS))
  const listedMax = unsigned('max', listed.number('max', ALL_BITS))
  const max = listed.repair('max', listedMax, listedMax || ALL_BITS, 'which allows no bit')
  const masked = (name: string, number: bigint): bigint =>
    listed.repair(name, number, number & max, 'with bits that max lacks')
  const preset = masked('default', unsigned('default', listed.number('default', 0n)))
  const value = masked('value', unsigned('value', listed.value(preset)))
  return { type: 'bitmask', max: Number(max), default: Number(preset), initial: Number(value) }
}
