import { checkRule } from '../control/options.js'
import type { Controls } from './controls.js'

/** Throws `EINVAL` unless it is `Controls`: by its shape, since a driver may import another copy of this package. */
export function checkControls(who: string, handle: unknown): void {
  const isControls = typeof (handle as Partial<Controls> | undefined)?.endpoint?.setBatch === 'function'
  checkRule(isControls, `${who} takes Controls, as handler.open(), openControls and connect give`, handle)
}
