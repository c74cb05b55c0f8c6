import type { Descriptor } from './descriptor.js'

/** A number as the control wants it shown: in hexadecimal if it has the `hex` flag. */
export function formatNumber({ flags }: Pick<Descriptor, 'flags'>, value: number | bigint): string {
  if (!flags.includes('hex')) return String(value)
  return value < 0 ? `-0x${(-value).toString(16)}` : `0x${value.toString(16)}`
}
