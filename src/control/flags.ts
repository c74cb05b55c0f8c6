/** Each flag's V4L2 bit. `hex` is ours, and lies outside `KERNEL_FLAGS`. */
export const FLAG = {
  disabled: 0x1,
  grabbed: 0x2,
  readOnly: 0x4,
  update: 0x8,
  inactive: 0x10,
  slider: 0x20,
  writeOnly: 0x40,
  volatile: 0x80,
  hasPayload: 0x100,
  executeOnWrite: 0x200,
  modifyLayout: 0x400,
  dynamicArray: 0x800,
  hex: 0x1000_0000,
} as const

/** A V4L2 control flag, or `hex`, which asks for the value to be shown in hexadecimal. */
export type Flag = keyof typeof FLAG

/** The bits of `FLAG` that Linux knows. */
export const KERNEL_FLAGS = 0xfff

const namesByBits = new Map<number, Flag[]>()

/** The names of the bits set, in the order of the bits. Unknown bits are left out. */
export function flagNames(bits: number): Flag[] {
  return bits === 0 ? [] : sharedNames(bits).slice()
}

function sharedNames(bits: number): readonly Flag[] {
  let names = namesByBits.get(bits)
  if (!names) {
    names = (Object.keys(FLAG) as Flag[]).filter((name) => bits & FLAG[name])
    namesByBits.set(bits, names)
  }
  return names
}

export function flagBits(names: readonly Flag[]): number {
  return names.reduce<number>((bits, name) => bits | FLAG[name], 0)
}
