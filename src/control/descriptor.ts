import type { Flag } from './flags.js'
import { isCompound, type ControlType } from './types.js'

/** A control's limits: numbers, or `bigint`s for a 64-bit control. For a string they bound its length in bytes. */
export interface Limits {
  min: number | bigint
  max: number | bigint
  step: number | bigint
  default: number | bigint
}

/** What a query tells about a control. */
export interface Descriptor extends Limits {
  id: number
  /** The name as `v4l2-ctl` spells it. */
  key: string
  name: string
  type: ControlType
  /** In the order of their V4L2 bits. */
  flags: Flag[]
  /** The items on offer, by index: labels, or the numbers of an integer menu. */
  menu?: Record<number, string | bigint>
  /** The size of each dimension of an array. */
  dims?: number[]
  /** An opaque control's V4L2 type number. */
  typeCode?: number
  /** The bytes in one element of an opaque control. */
  elementSize?: number
}

/** Whether the value travels in a buffer of its own: strings, arrays and structures. */
export function hasPayload({ type, dims }: Pick<Descriptor, 'type' | 'dims'>): boolean {
  return dims !== undefined || type === 'string' || isCompound(type)
}

/** Whether `G_CTRL` and `S_CTRL` can carry the value. */
export function is32Bit(control: Pick<Descriptor, 'type' | 'dims'>): boolean {
  return control.type !== 'integer64' && !hasPayload(control)
}

/** Which controls an enumeration visits: `compound` ones are arrays and structures, `plain` ones the rest. */
export type Enumeration = 'plain' | 'compound' | 'all'

export function isEnumerated({ type, dims }: Pick<Descriptor, 'type' | 'dims'>, which: Enumeration): boolean {
  return which === 'all' || (which === 'compound') === (dims !== undefined || isCompound(type))
}

/** The length of an array control's typed array; at most that for a dynamic array. */
export function arrayLength({ dims = [], elementSize = 1 }: Pick<Descriptor, 'dims' | 'elementSize'>): number {
  return dims.reduce((product, size) => product * size, elementSize)
}

export function sameLimits(a: Limits, b: Limits): boolean {
  return a.min === b.min && a.max === b.max && a.step === b.step && a.default === b.default
}

/** A copy that shares nothing with the original. */
export function copyDescriptor(control: Descriptor): Descriptor {
  const copy = { ...control, flags: [...control.flags] }
  if (control.menu) copy.menu = { ...control.menu }
  if (control.dims) copy.dims = [...control.dims]
  return copy
}
