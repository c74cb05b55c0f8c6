import { ControlError, type ErrorCode } from './control-error.js'
import { hasPayload, type Descriptor, type Limits } from './descriptor.js'
import { round } from './fit.js'
import { cutName, quote } from './text.js'
import { isMenu, type ControlType } from './types.js'
import { BOUNDS, canBeArray } from './values.js'

/** The most bytes that one control's value may take. */
export const MAX_VALUE_BYTES = 16 * 1024 * 1024

/** The most dimensions that an array may have. */
export const MAX_DIMS = 4

/** Limits as a driver gives them. Only a 64-bit control takes `bigint`s, and only a boolean one a boolean default. */
export interface LimitsInput {
  min?: number | bigint
  max?: number | bigint
  step?: number | bigint
  default?: number | bigint | boolean
  /** The indexes of menu items that are not on offer. */
  skip?: readonly number[]
}

/** Every item that a menu could offer, by index. */
export type MenuItems = ReadonlyMap<number, string | bigint>

export const LIMIT_OPTIONS = ['min', 'max', 'step', 'default', 'skip']

/**
 * The control with other limits, checked. Those not given stay; a default not given moves to the nearest
 * value that the new limits allow. Throws `ERANGE` for impossible limits and `EINVAL` for wrong types.
 */
export function withLimits(control: Descriptor, given: LimitsInput, items?: MenuItems): Descriptor {
  const { type } = control
  const next = { ...control }
  for (const name of ['min', 'max', 'step', 'default'] as const) {
    if (given[name] !== undefined) next[name] = parseLimit(control, name, given[name])
  }
  if (isMenu(type)) {
    next.step = 1
    next.menu = offeredItems(next, items ?? new Map(), given.skip ?? [])
  } else if (given.skip !== undefined) throw refusal(control, 'EINVAL', 'only a menu can skip items')
  if (given.default === undefined) next.default = nearestDefault(next)

  const flaw = findFlaw(next)
  if (flaw)
    throw refusal(
      control,
      'ERANGE',
      `${flaw} (min ${next.min}, max ${next.max}, step ${next.step}, default ${next.default})`,
    )
  if (next.menu && next.menu[Number(next.default)] === undefined) {
    throw refusal(control, 'EINVAL', `its default, item ${next.default}, is skipped or has no label`)
  }
  return next
}

function refusal({ key }: Descriptor, code: ErrorCode, reason: string): ControlError {
  return new ControlError(code, `${key} cannot have these limits: ${reason}.`, { key })
}

function parseLimit(control: Descriptor, name: keyof Limits, limit: unknown): number | bigint {
  if (typeof limit === 'boolean' && control.type === 'boolean') return Number(limit)
  const is64Bit = control.type === 'integer64'
  if (is64Bit && typeof limit === 'bigint') return limit
  if (Number.isSafeInteger(limit)) return is64Bit ? BigInt(limit as number) : (limit as number) + 0
  if (name === 'default' && hasPayload(control) && typeof limit !== 'number') {
    throw refusal(control, 'EINVAL', 'give the value to start with as `initial`, not as `default`')
  }
  throw refusal(control, 'EINVAL', `${name} must be a whole number, not ${quote(limit)}`)
}

function offeredItems(control: Descriptor, items: MenuItems, skip: unknown): Record<number, string | bigint> {
  if (!Array.isArray(skip) || !skip.every(Number.isInteger)) {
    throw refusal(control, 'EINVAL', `skip must be an array of item indexes, not ${quote(skip)}`)
  }
  const skipped = new Set(skip)
  const offered = [...items].filter(([index]) => index >= control.min && index <= control.max && !skipped.has(index))
  return Object.fromEntries(offered.map(([index, item]) => [index, typeof item === 'string' ? cutName(item) : item]))
}

function nearestDefault(control: Descriptor): number | bigint {
  const { type, menu, min, max, default: old } = control
  if (menu) return Number(old) in menu ? old : Number(Object.keys(menu)[0] ?? min)
  if (type === 'bitmask') return (Number(old) & Number(max)) >>> 0
  return type === 'string' || (old >= min && old <= max) ? old : round(control, old)
}

function boundsOf(type: ControlType): readonly [number | bigint, number | bigint] {
  if (canBeArray(type)) return BOUNDS[type]
  if (type === 'boolean') return [0, 1]
  if (type === 'bitmask') return BOUNDS.u32
  if (type === 'string') return [0, MAX_VALUE_BYTES]
  return isMenu(type) ? [0, BOUNDS.integer[1]] : BOUNDS.integer
}

function findFlaw({ type, min, max, step, default: preset }: Descriptor): string | undefined {
  const [floor, ceiling] = boundsOf(type)
  if (min < floor || max > ceiling) return `min and max must lie within ${floor}..${ceiling}`
  if (type === 'button' || type === 'class' || type === 'area' || type === 'opaque') return undefined
  if (min > max) return 'min must not be above max'
  if (type === 'bitmask') {
    if (min !== 0 || step !== 0 || max === 0) return 'a bitmask needs min 0, step 0, and some bits in max'
    return (Number(preset) & Number(max)) >>> 0 === preset ? undefined : 'the default has bits that max lacks'
  }
  if (step <= 0) return 'step must be above 0'
  if (type === 'string') return preset === 0 ? undefined : 'a string has no default; give it an `initial` value'
  if (type === 'boolean' && step !== 1) return "a boolean's step must be 1"
  return preset < min || preset > max ? 'the default must lie within min..max' : undefined
}
