import { standardById } from '../control/cid.js'
import type { Request } from '../control/define.js'
import { FLAG, flagNames } from '../control/flags.js'
import { formatId } from '../control/ids.js'
import { keyOf } from '../control/keys.js'
import { MAX_DIMS } from '../control/limits.js'
import { cutName, quote } from '../control/text.js'
import type { ControlType } from '../control/types.js'
import { canBeArray } from '../control/values.js'
import { Listed, type Shape } from './listed.js'
import { menuShape } from './menu-shape.js'
import { bitmaskShape, booleanShape, numberShape } from './number-shapes.js'
import { parseFields, type Complain } from './parse-fields.js'
import { areaShape, opaqueShape, stringShape } from './payload-shapes.js'
import type { Entry, Report } from './scan-listing.js'
import { TYPE_WORDS } from './spelling.js'

const TYPES = new Map(Object.entries(TYPE_WORDS).map(([type, word]) => [word, type as ControlType]))

/** What a driver would ask for to get the listed control. Each repair is reported. */
export function requestOf(id: number, entry: Entry, report: Report): Request {
  const name = nameOf(id, entry.key.toLowerCase())
  const key = keyOf(name, id)
  const complain: Complain = (problem) => report(entry.line, `${key} ${problem}`)
  if (key !== entry.key.toLowerCase()) complain(`stands in for the name ${quote(entry.key)}, which V4L2 cannot give`)

  const type = TYPES.get(entry.typeWord.toLowerCase()) ?? 'opaque'
  const fields = parseFields(entry.fields, complain)
  const { dims, text } = fields
  if (dims && (!canBeArray(type) || dims.length > MAX_DIMS || dims.includes(0))) {
    complain(`cannot be an array of ${dims.join(' by ')}; using one element`)
    fields.dims = undefined
  }
  const shape = shapeOf(type, new Listed(fields, complain), id, entry)
  // A bitmask's limits are always in hexadecimal.
  const telling = type === 'bitmask' ? text.get('value') : canBeArray(type) ? text.get('max') : undefined
  const isHex = /^-?0x/i.test(telling ?? '')
  return { id, name, ...shape, dims: fields.dims, flags: flagNames(fields.flags | (isHex ? FLAG.hex : 0)) }
}

/** A listing has only keys. The name is one that gives the key back: the standard's if that does. */
function nameOf(id: number, key: string): string {
  const standard = standardById(id)?.name
  if (standard && (key === '' || key === keyOf(cutName(standard), id))) return cutName(standard)
  const words = key.replaceAll('_', ' ').trim()
  return cutName(words).replace(/\b[a-z]/g, (letter) => letter.toUpperCase()) || formatId(id)
}

function shapeOf(type: ControlType, listed: Listed, id: number, entry: Entry): Shape {
  switch (type) {
    case 'boolean':
      return booleanShape(listed)
    case 'bitmask':
      return bitmaskShape(listed)
    case 'menu':
    case 'integerMenu':
      return menuShape(type, listed, entry, standardById(id))
    case 'string':
      return stringShape(listed)
    case 'area':
      return areaShape(listed)
    case 'opaque':
      return opaqueShape(entry.typeWord.toLowerCase(), listed, standardById(id))
    case 'button':
    case 'class':
      return { type }
    default:
      return numberShape(type, listed)
  }
}
