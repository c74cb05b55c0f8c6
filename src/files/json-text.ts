import { printable } from '../control/text.js'
import { isTypedArray } from '../control/values.js'

/** JSON that is safe for a terminal, with 64-bit numbers as strings and typed arrays as plain ones. */
export function jsonText(data: unknown): string {
  const text = JSON.stringify(data, (_, value: unknown) =>
    typeof value === 'bigint' ? String(value) : isTypedArray(value) ? Array.from<unknown>(value) : value,
  )
  return text.replace(/[^\n -~]/g, (character) =>
    printable(character) === character ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}

/** An array as `jsonText` gives it, with one item a line. */
export function jsonRows(rows: readonly unknown[]): string {
  return `[${rows.map((row) => `\n  ${jsonText(row)}`).join(',')}\n]`
}
