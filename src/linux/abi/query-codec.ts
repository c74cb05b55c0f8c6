// Between a descriptor and the answers to `QUERY_EXT_CTRL` and `QUERYCTRL`.
import { arrayLength, type Descriptor, type Limits } from '../../control/descriptor.js'
import { FLAG, KERNEL_FLAGS, flagBits, flagNames } from '../../control/flags.js'
import { keyOf } from '../../control/keys.js'
import { TYPE_CODES, isCompound, type ControlType } from '../../control/types.js'
import { canBeArray } from '../../control/values.js'
import type { QueryExtCtrl, Queryctrl } from './structures.js'
import { elementSizeOf } from './value-codec.js'

type Query = Omit<QueryExtCtrl, 'reserved'>
type OldQuery = Omit<Queryctrl, 'reserved'>

/** The limits under the names that queries and events give them. */
type RawLimits<T> = Record<'minimum' | 'maximum' | 'step' | 'default_value', T>

const TYPES_BY_CODE = new Map<number, ControlType>(
  Object.entries(TYPE_CODES).map(([type, code]) => [code, type as ControlType]),
)

export function typeCodeOf({ type, typeCode }: Pick<Descriptor, 'type' | 'typeCode'>): number {
  return type === 'opaque' ? typeCode! : TYPE_CODES[type]
}

/** The descriptor, without a menu's items. What no other type can express, such as an array of strings, is opaque. */
export function decodeQuery(query: Query): Descriptor {
  const { id, name } = query
  const dims = query.nr_of_dims > 0 ? query.dims.slice(0, query.nr_of_dims) : undefined
  const known = TYPES_BY_CODE.get(query.type)
  const type = known && (!dims || canBeArray(known)) ? known : 'opaque'
  const flags = flagNames(query.flags & KERNEL_FLAGS)
  const control: Descriptor = { id, key: keyOf(name, id), name, type, ...decodeLimits(type, query), flags }
  if (dims) control.dims = dims
  if (type === 'opaque') Object.assign(control, { typeCode: query.type, elementSize: query.elem_size || 4 })
  return control
}

/** @param elems How many elements a dynamic array has at present. */
export function encodeQuery(control: Descriptor, elems = arrayLength({ dims: control.dims })): Query {
  const { id, name, dims = [] } = control
  return {
    id,
    type: typeCodeOf(control),
    name,
    minimum: BigInt(control.min),
    maximum: BigInt(control.max),
    step: BigInt(control.step),
    default_value: BigInt(control.default),
    flags: flagBits(control.flags) & KERNEL_FLAGS,
    elem_size: elementSizeOf(control),
    elems,
    nr_of_dims: dims.length,
    dims: [0, 1, 2, 3].map((i) => dims[i] ?? 0),
  }
}

/** `QUERYCTRL` cannot tell a 64-bit control's limits, so it gets the widest. */
export function decodeOldQuery(query: OldQuery): Descriptor {
  const limits = convertLimits(query, BigInt)
  if (query.type === TYPE_CODES.integer64) {
    Object.assign(limits, { minimum: -(2n ** 63n), maximum: 2n ** 63n - 1n, step: 1n, default_value: 0n })
  }
  const flags = query.type === TYPE_CODES.string ? query.flags | FLAG.hasPayload : query.flags
  return decodeQuery({ ...query, ...limits, flags, elem_size: 0, elems: 1, nr_of_dims: 0, dims: [] })
}

/** As in Linux, only 32-bit types and strings have limits here. */
export function encodeOldQuery(control: Descriptor): OldQuery {
  const { id, type, name, flags, ...query } = encodeQuery(control)
  const hasLimits = !isCompound(control.type) && !['integer64', 'button', 'class'].includes(control.type)
  return { id, type, name, flags, ...convertLimits(query, hasLimits ? lowBits : () => 0) }
}

export function decodeLimits(type: ControlType, raw: RawLimits<bigint | number>): Limits {
  // Some drivers extend a bitmask's top bit as if it were a sign.
  const convert = type === 'integer64' ? BigInt : type === 'bitmask' || type === 'u32' ? unsigned : Number
  const { minimum, maximum, step, default_value } = convertLimits<bigint | number, bigint | number>(raw, convert)
  return { min: minimum, max: maximum, step, default: default_value }
}

export function convertLimits<A, B>(raw: RawLimits<A>, convert: (limit: A) => B): RawLimits<B> {
  return {
    minimum: convert(raw.minimum),
    maximum: convert(raw.maximum),
    step: convert(raw.step),
    default_value: convert(raw.default_value),
  }
}

/** What is left of a number in an `__s32`. */
export function lowBits(number: bigint | number): number {
  return Number(BigInt.asIntN(32, BigInt(number)))
}

function unsigned(number: bigint | number): number {
  return lowBits(number) >>> 0
}
