import { ControlError } from '../../control/control-error.js'

/** What decides how C lays out V4L2's structures. All of these are little-endian, and number their ioctls alike. */
export interface Abi {
  readonly pointerSize: 4 | 8
  /** The alignment of a 64-bit field. */
  readonly align64: 4 | 8
}

const LP64: Abi = { pointerSize: 8, align64: 8 }

/** By `process.arch`. */
export const ABIS = {
  x64: LP64,
  arm64: LP64,
  riscv64: LP64,
  loong64: LP64,
  arm: { pointerSize: 4, align64: 8 },
  ia32: { pointerSize: 4, align64: 4 },
} as const satisfies Record<string, Abi>

/** Throws `ENOTSUP` for a processor whose layouts are not known. */
export function abiOf(arch: string = process.arch): Abi {
  if (Object.hasOwn(ABIS, arch)) return ABIS[arch as keyof typeof ABIS]
  throw new ControlError('ENOTSUP', `V4L2 devices work on ${Object.keys(ABIS).join(', ')}, but not on ${arch}.`)
}
