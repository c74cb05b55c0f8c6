// A control's value as the text in the page's boxes, and back.
import { clamp } from '../control/clamp.js'
import { arrayLength, type Descriptor } from '../control/descriptor.js'
import { formatNumber } from '../control/format-number.js'
import { formatId } from '../control/ids.js'
import { parseValue, wrongType } from '../control/parse-value.js'
import type { Value } from '../control/types.js'
import { arrayTypeOf, isTypedArray, type ArrayValue } from '../control/values.js'
import type { ControlView } from './page/protocol.js'
import { parseWhole } from './page/parse-whole.js'

/** The longest array whose elements are sent to the page. */
const LONGEST_EDITABLE = 256
const SAMPLES = 48

/** Undefined for an array that is too long. */
export function editableText(control: Descriptor, value: Value): string | undefined {
  if (typeof value === 'string') return value
  if (typeof value === 'boolean') return value ? '1' : '0'
  if (isTypedArray(value)) {
    if (value.length > LONGEST_EDITABLE) return undefined
    return Array.from<number | bigint>(value)
      .map((element) => formatNumber(control, element))
      .join(', ')
  }
  if (typeof value === 'object') return `${value.width}x${value.height}`
  if (control.type === 'bitmask') return formatId(Number(value))
  return control.menu ? String(value) : formatNumber(control, value)
}

export function sketchArray(control: Descriptor, array: ArrayValue): ControlView['array'] {
  const [low, high] = control.type === 'opaque' ? [0, 0xff] : [Number(control.min), Number(control.max)]
  const length = Math.min(SAMPLES, array.length)
  const samples = Array.from({ length }, (_, i) => {
    const element = Number(array[Math.floor((i * array.length) / length)])
    return clamp(Math.round((100 * (element - low)) / (high - low || 1)) / 100, 0, 1)
  })
  const unit = control.type === 'opaque' ? 'byte' : 'element'
  return { samples, summary: `${array.length} ${unit}${array.length === 1 ? '' : 's'}` }
}

/** What the user asked for. One number stands for a whole array of it. */
export function parseText(control: Descriptor, text: string): Value {
  if (control.type === 'string') return parseValue(control, text)
  if (control.type === 'area') {
    const [, width, height] = /^\s*(\d+)\s*[x×]\s*(\d+)\s*$/.exec(text) ?? []
    if (!width) throw wrongType(control, text, 'a size such as 640x480')
    return parseValue(control, { width: Number(width), height: Number(height) })
  }
  if (!arrayTypeOf(control)) return parseValue(control, whole(control, text))
  const elements = text
    .trim()
    .split(/[\s,]+/)
    .map((element) => whole(control, element))
  const fills = elements.length === 1 && !control.flags.includes('dynamicArray')
  return parseValue(control, fills ? new Array(arrayLength(control)).fill(elements[0]) : elements)
}

function whole(control: Descriptor, text: string): number | bigint {
  const number = text.length <= 64 ? parseWhole(text) : undefined
  if (number === undefined) throw wrongType(control, text, 'a whole number')
  return control.type === 'integer64' ? number : Number(number)
}
