// Values as people type them and read them on the command line.
import type { Descriptor } from '../control/descriptor.js'
import { formatNumber } from '../control/format-number.js'
import { formatId } from '../control/ids.js'
import { printable } from '../control/text.js'
import type { Input, Value } from '../control/types.js'
import { arrayTypeOf, isTypedArray } from '../control/values.js'
import { parseInteger } from '../listing/parse-fields.js'

const SWITCHES = new Map([
  ...['true', 'on', 'yes'].map((word) => [word, true] as const),
  ...['false', 'off', 'no'].map((word) => [word, false] as const),
])

/** A value in printable text. A menu's index is followed by its item. */
export function showValue(control: Descriptor, value: Value): string {
  if (isTypedArray(value))
    return Array.from<number | bigint>(value)
      .map((n) => formatNumber(control, n))
      .join(',')
  if (typeof value === 'object') return `${value.width}x${value.height}`
  if (typeof value === 'string') return `'${printable(value)}'`
  if (typeof value === 'boolean') return value ? '1' : '0'
  if (control.type === 'bitmask') return formatId(Number(value))
  const item = control.menu?.[Number(value)]
  return item === undefined ? formatNumber(control, value) : `${value} (${printable(String(item))})`
}

/** What the text means for this control. Text that means nothing stays text, for the write to refuse. */
export function readValue(control: Descriptor, text: string): Input {
  const { type, menu } = control
  if (type === 'string') return text
  const word = text.trim().toLowerCase()
  if (arrayTypeOf(control)) return word.split(/\s*,\s*|\s+/).map((element) => readNumber(control, element)) as Input
  const area = type === 'area' && /^(\d+)x(\d+)$/.exec(word)
  if (area) return { width: Number(area[1]), height: Number(area[2]) }
  if (type === 'boolean' || type === 'button') return SWITCHES.get(word) ?? readNumber(control, word)
  if (!menu) return readNumber(control, word)
  // An index wins over a label that looks like one, as in v4l2-ctl.
  const index = parseInteger(word)
  const labels = Object.values(menu).map(String)
  if (index !== undefined && (Number(index) in menu || !labels.includes(word))) return Number(index)
  return labels.includes(text) ? text : (labels.find((label) => label.toLowerCase() === word) ?? text)
}

function readNumber({ type }: Descriptor, text: string): number | bigint | string {
  const number = parseInteger(text)
  return number === undefined ? text : type === 'integer64' ? number : Number(number)
}
