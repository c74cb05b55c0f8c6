import { ControlError } from './control-error.js'
import type { MenuItems } from './limits.js'
import { quote } from './text.js'
import { isMenu, type ControlType } from './types.js'

/** Reads a driver's menu, an array or an object by index, leaving out its empty items. Other types have none. */
export function parseItems(key: string, type: ControlType, menu: unknown): MenuItems | undefined {
  const invalid = (reason: string): ControlError => new ControlError('EINVAL', `${key} ${reason}.`, { key })
  if (!isMenu(type)) {
    if (menu !== undefined) throw invalid(`cannot have a menu: it is of type ${type}`)
    return undefined
  }
  const wanted = type === 'menu' ? 'labels' : '64-bit numbers'
  if (typeof menu !== 'object' || menu === null) throw invalid(`needs a menu: an array of ${wanted}`)
  const items = new Map<number, string | bigint>()
  for (const [index, given] of Object.entries(menu) as [string, unknown][]) {
    if (given === '' || given === null || given === undefined) continue
    const item = type === 'menu' ? label(given) : number64(given)
    if (item === undefined || !/^\d+$/.test(index)) {
      throw invalid(`takes ${wanted} by index in its menu, not ${quote(given)} at ${quote(index)}`)
    }
    items.set(Number(index), item)
  }
  return items
}

function label(given: unknown): string | undefined {
  return typeof given === 'string' ? given : undefined
}

function number64(given: unknown): bigint | undefined {
  if (Number.isSafeInteger(given)) return BigInt(given as number)
  return typeof given === 'bigint' && BigInt.asIntN(64, given) === given ? given : undefined
}
