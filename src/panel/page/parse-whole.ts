/** A whole number in decimal or hexadecimal, of any size. The server reads numbers with this too. */
export function parseWhole(text = ''): bigint | undefined {
  const [, sign, digits] = /^\s*([-+]?)(\d+|0x[\da-f]+)\s*$/i.exec(text) ?? []
  return digits === undefined ? undefined : BigInt(digits) * (sign === '-' ? -1n : 1n)
}
