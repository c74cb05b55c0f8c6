import { arrayLength, type Descriptor } from './descriptor.js'
import type { Area, ControlType, Value } from './types.js'

export type ArrayValue = Uint8Array | Uint16Array | Uint32Array | Int32Array | BigInt64Array

const ARRAY_TYPES = {
  u8: Uint8Array,
  u16: Uint16Array,
  u32: Uint32Array,
  opaque: Uint8Array,
  integer: Int32Array,
  integer64: BigInt64Array,
}

/** What each numeric type can hold. */
export const BOUNDS = {
  integer: [-(2 ** 31), 2 ** 31 - 1],
  integer64: [-(2n ** 63n), 2n ** 63n - 1n],
  u8: [0, 0xff],
  u16: [0, 0xffff],
  u32: [0, 0xffff_ffff],
  opaque: [0, 0xff],
} as const

export type ElementType = keyof typeof ARRAY_TYPES

export function canBeArray(type: ControlType): type is ElementType {
  return Object.hasOwn(ARRAY_TYPES, type)
}

/** The typed array that holds the control's value, if it is held in one. */
export function arrayTypeOf(control: Pick<Descriptor, 'type' | 'dims'>): (typeof ARRAY_TYPES)[ElementType] | undefined {
  const { type, dims } = control
  if (type === 'integer' || type === 'integer64') return dims && ARRAY_TYPES[type]
  return canBeArray(type) ? ARRAY_TYPES[type] : undefined
}

export function bytesOf(array: ArrayValue): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength)
}

/** The value that a control starts with, and that reading the defaults gives. */
export function defaultValue(control: Descriptor): Value {
  const ArrayType = arrayTypeOf(control)
  if (ArrayType) {
    const length = control.flags.includes('dynamicArray') ? (control.elementSize ?? 1) : arrayLength(control)
    return new ArrayType(length).fill(control.default as never)
  }
  if (control.type === 'boolean') return control.default !== 0
  if (control.type === 'string') return ' '.repeat(Number(control.min))
  if (control.type === 'area') return { width: 1, height: 1 }
  return control.default
}

/** A copy of a value, or of a caller's input, that later changes to the original do not reach. */
export function copyValue<T>(value: T): T {
  return typeof value === 'object' ? copyObject(value) : value
}

function copyObject<T extends object | null>(value: T): T {
  if (value === null) return value
  if (Array.isArray(value)) return value.slice() as T
  // Not `slice`, which for a Buffer shares the memory.
  if (value instanceof Uint8Array) return new Uint8Array(value) as T
  if (isTypedArray(value)) return value.slice() as T
  return 'width' in value && 'height' in value ? ({ width: value.width, height: value.height } as T) : value
}

export function isTypedArray(value: unknown): value is ArrayValue {
  return ArrayBuffer.isView(value) && !(value instanceof DataView)
}

/** Compares two values of one control. */
export function sameValue(a: Value, b: Value): boolean {
  return a === b || (typeof a === 'object' && sameContents(a, b))
}

function sameContents(a: ArrayValue | Area, b: Value): boolean {
  if (isTypedArray(a)) return Buffer.compare(bytesOf(a), bytesOf(b as ArrayValue)) === 0
  return a.width === (b as Area).width && a.height === (b as Area).height
}
