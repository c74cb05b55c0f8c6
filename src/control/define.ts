import { standardById } from './cid.js'
import { ControlError } from './control-error.js'
import { arrayLength, hasPayload, type Descriptor, type Limits } from './descriptor.js'
import { fit } from './fit.js'
import { FLAG, flagBits, flagNames, type Flag } from './flags.js'
import { MAX_ID, formatId, isAlias } from './ids.js'
import { keyOf } from './keys.js'
import { LIMIT_OPTIONS, MAX_DIMS, MAX_VALUE_BYTES, withLimits, type LimitsInput, type MenuItems } from './limits.js'
import { parseItems } from './menu-items.js'
import { checkName, checkOptions } from './options.js'
import { parseValue } from './parse-value.js'
import type { Standard } from './standard.js'
import { cutName, quote } from './text.js'
import { TYPE_CODES, type ControlType, type Value } from './types.js'
import { BOUNDS, arrayTypeOf, canBeArray, defaultValue } from './values.js'

/** A control as a driver asks for it. Without a name it is the standard control with that id. */
export interface Request extends LimitsInput {
  id: number
  name?: string
  type?: ControlType
  flags?: readonly Flag[]
  menu?: unknown
  dims?: readonly number[]
  typeCode?: number
  elementSize?: number
  initial?: unknown
  private?: boolean
}

/** A checked request, with everything filled in. */
export interface Definition {
  descriptor: Descriptor
  value: Value
  /** Not cut to what a query can carry. */
  name: string
  items?: MenuItems | undefined
  skip?: readonly number[] | undefined
  private?: boolean | undefined
}

const OPTIONS = [
  ...LIMIT_OPTIONS,
  ...'id name type flags menu dims typeCode elementSize initial private ops'.split(' '),
]
const TYPES = [...Object.keys(TYPE_CODES), 'opaque']
const FLAGS = Object.keys(FLAG)
const FLAGS_OF_TYPE: Partial<Record<ControlType, number>> = {
  button: FLAG.writeOnly | FLAG.executeOnWrite,
  class: FLAG.readOnly | FLAG.writeOnly,
}

/** Throws `ERANGE` for an impossible id or limits, and `EINVAL` for anything else that is wrong. */
export function define(request: Request): Definition {
  checkOptions('control option', request, OPTIONS)
  const base = identify(request)
  const { id, name, type } = base
  const key = keyOf(cutName(name), id)
  const items = parseItems(key, type, request.menu ?? base.menu)
  const layout = layoutOf(key, base, request)
  const flags = flagNames(flagsOf(key, base, request))
  const blank = {
    id,
    key,
    name: cutName(name),
    type,
    ...startingLimits(key, type, request, base, items),
    flags,
    ...layout,
  }
  const descriptor = withLimits(blank, { ...request, ...base.fixed }, items)
  const { initial, skip } = request
  const value = initial === undefined ? defaultValue(descriptor) : fit(descriptor, parseValue(descriptor, initial))
  return { descriptor, value, name, items, skip: skip?.slice(), private: request.private }
}

function invalid(key: string, reason: string): ControlError {
  return new ControlError('EINVAL', `${key} ${reason}.`, { key })
}

function identify({ id, name, type }: Request): Standard {
  if (!Number.isInteger(id))
    throw new ControlError('EINVAL', `A control's id is a whole number, such as CID.GAIN, not ${quote(id)}.`)
  if (id < 1 || id > MAX_ID || isAlias(id)) {
    throw new ControlError(
      'ERANGE',
      `A control's id lies in 1..${formatId(MAX_ID)}, outside 0x0800xxxx; ${id} does not.`,
    )
  }
  if (name === undefined) {
    const standard = standardById(id)
    if (!standard) throw invalid(formatId(id), 'is not a standard control, so it needs a name and a type')
    if (type && type !== standard.type)
      throw invalid(standard.name, `is of type ${standard.type}; name it to change that`)
    return standard
  }
  if (typeof name !== 'string' || name === '') throw invalid(formatId(id), `needs a name, not ${quote(name)}`)
  checkName('control type', type, TYPES)
  return { id, name, type: type! }
}

function flagsOf(key: string, { type, flags: standard = [] }: Standard, { flags = [], dims }: Request): number {
  if (!Array.isArray(flags)) throw invalid(key, `takes its flags as an array, not ${quote(flags)}`)
  for (const flag of flags) checkName('flag', flag, FLAGS)
  const bits = flagBits(standard) | flagBits(flags) | (FLAGS_OF_TYPE[type] ?? 0)
  return hasPayload({ type, dims: dims as number[] }) ? bits | FLAG.hasPayload : bits & ~FLAG.hasPayload
}

type Layout = Pick<Descriptor, 'dims' | 'typeCode' | 'elementSize'>

function layoutOf(key: string, base: Standard, request: Request): Layout {
  const { type } = base
  const { dims, typeCode = base.typeCode, elementSize = base.elementSize } = request
  const isCount = (size: unknown): size is number => Number.isInteger(size) && (size as number) > 0
  const layout: Layout = {}
  if (dims !== undefined) {
    if (!canBeArray(type)) throw invalid(key, `cannot have dims: there are no arrays of type ${type}`)
    layout.dims = Array.isArray(dims) ? Array.from<number>(dims) : []
    if (layout.dims.length < 1 || layout.dims.length > MAX_DIMS || !layout.dims.every(isCount)) {
      throw invalid(key, `takes 1 to ${MAX_DIMS} sizes above 0 as its dims, not ${quote(dims)}`)
    }
  }
  if (type === 'opaque') {
    if (!isCount(typeCode) || !isCount(elementSize))
      throw invalid(key, 'is opaque, so it needs a typeCode and an elementSize')
    Object.assign(layout, { typeCode, elementSize })
  }
  const bytes = arrayLength(layout) * (arrayTypeOf({ type, ...layout })?.BYTES_PER_ELEMENT ?? 0)
  if (bytes > MAX_VALUE_BYTES) {
    throw new ControlError('ERANGE', `${key} would take ${bytes} bytes; the limit is ${MAX_VALUE_BYTES}.`, { key })
  }
  return layout
}

/** The limits that hold where the driver gives none. */
function startingLimits(key: string, type: ControlType, request: Request, base: Standard, items?: MenuItems): Limits {
  const upTo = (max: number, step = 1): Limits => ({ min: 0, max, step, default: 0 })
  if (items) return upTo([...items.keys()].reduce((a, b) => Math.max(a, b), 0))
  if (type === 'boolean') return upTo(1)
  if (type === 'u8' || type === 'u16' || type === 'u32') return upTo(BOUNDS[type][1])
  if (type === 'button' || type === 'class' || type === 'area' || type === 'opaque') return upTo(0, 0)
  if ((request.max ?? base.fixed?.max) === undefined) throw new ControlError('ERANGE', `${key} needs a max.`, { key })
  return type === 'integer64' ? { min: 0n, max: 0n, step: 1n, default: 0n } : upTo(0, type === 'bitmask' ? 0 : 1)
}
