import { printable } from '../control/text.js'
import { isTypedArray } from '../control/values.js'

/** JSON that is safe for a terminal, with 64-bit numbers as strings and typed arrays as plain ones. */
export function jsonText(data: unknown, indent?: number): string {
  const text = JSON.stringify(
    data,
    (_, value: unknown) =>
      typeof value === 'bigint' ? String(value) : isTypedArray(value) ? Array.from<unknown>(value) : value,
    indent,
  )
  return text.replace(/[^\n -~]/g, (character) =>
    printable(character) === character ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}
