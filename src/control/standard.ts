import type { Limits } from './descriptor.js'
import type { Flag } from './flags.js'
import type { ControlType } from './types.js'

/** What the V4L2 standard settles about a control; the driver gives the rest. */
export interface Standard<T extends ControlType = ControlType> {
  readonly id: number
  readonly name: string
  readonly type: T
  /** Besides those that the type brings. */
  readonly flags?: readonly Flag[]
  /** Limits that replace the driver's. */
  readonly fixed?: Partial<Limits>
  readonly menu?: readonly string[] | readonly bigint[]
  readonly typeCode?: number
  readonly elementSize?: number
}

export function standard<T extends ControlType>(
  id: number,
  name: string,
  type: T,
  more?: Omit<Standard, 'id' | 'name' | 'type'>,
): Standard<T> {
  return { id, name, type, ...more }
}
