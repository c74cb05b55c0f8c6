/** The size of a rectangle: the value of an `area` control. */
export interface Area {
  width: number
  height: number
}

/** The value of each kind of control, as reads give it. `integer[]` and `integer64[]` are those types with `dims`. */
export interface ValueByKind {
  integer: number
  boolean: boolean
  menu: number
  button: number
  integer64: bigint
  class: number
  string: string
  bitmask: number
  integerMenu: number
  u8: Uint8Array
  u16: Uint16Array
  u32: Uint32Array
  area: Area
  opaque: Uint8Array
  'integer[]': Int32Array
  'integer64[]': BigInt64Array
}

/** The value of each kind of control, as writes take it. */
export interface InputByKind {
  integer: number
  boolean: boolean | number
  menu: number | string
  button: number | boolean
  integer64: bigint | number
  class: number
  string: string
  bitmask: number
  integerMenu: number | string | bigint
  u8: Uint8Array | readonly number[]
  u16: Uint16Array | readonly number[]
  u32: Uint32Array | readonly number[]
  area: Area
  opaque: Uint8Array | readonly number[]
  'integer[]': Int32Array | readonly number[]
  'integer64[]': BigInt64Array | readonly (bigint | number)[]
}

/** A control's type, with arrays of plain integers told apart: what decides the type of its value. */
export type Kind = keyof ValueByKind

/** A control's V4L2 type. `opaque` stands for every structure that is only carried as bytes. */
export type ControlType = Exclude<Kind, 'integer[]' | 'integer64[]'>

/** A value as reads give it: booleans are `boolean`, 64-bit numbers `bigint`, menus their index, arrays typed and flat. */
export type Value<K extends Kind = Kind> = ValueByKind[K]

/** A value as writes take it: also 0 and 1 for booleans, safe integers for 64 bits, menu labels, and plain arrays. */
export type Input<K extends Kind = Kind> = InputByKind[K]

/** Names a control: its id, or its name as `v4l2-ctl` spells it. */
export type Key = number | string

/** The V4L2 number of each type. An opaque control carries its own in `typeCode`. */
export const TYPE_CODES = {
  integer: 1,
  boolean: 2,
  menu: 3,
  button: 4,
  integer64: 5,
  class: 6,
  string: 7,
  bitmask: 8,
  integerMenu: 9,
  u8: 0x100,
  u16: 0x101,
  u32: 0x102,
  area: 0x106,
} as const satisfies Record<Exclude<ControlType, 'opaque'>, number>

export function isMenu(type: ControlType): boolean {
  return type === 'menu' || type === 'integerMenu'
}

/** Whether V4L2 counts the type as a structure rather than a plain number or a string. */
export function isCompound(type: ControlType): boolean {
  return type === 'opaque' || TYPE_CODES[type] >= TYPE_CODES.u8
}
