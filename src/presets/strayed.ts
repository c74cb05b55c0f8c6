import type { Outcomes } from '../client/apply-outcome.js'
import type { Controls } from '../client/controls.js'
import { readEach, unlessGone } from '../client/read-each.js'
import { ControlError } from '../control/control-error.js'
import type { Descriptor } from '../control/descriptor.js'
import { sameValue } from '../control/values.js'

/** The keys that no longer have the value that restoring gave them, or were grabbed then and are free now. */
export async function strayed(camera: Controls, outcomes: Outcomes<string>): Promise<string[]> {
  const keys: string[] = []
  const held = new Map<string, Descriptor>()
  for (const [key, { value, error }] of Object.entries(outcomes)) {
    if (value === undefined && error?.code !== 'EBUSY') continue
    const control = await camera.query(key).catch(unlessGone)
    if (control instanceof ControlError) continue
    // What the camera sets itself is not another program's doing.
    if (control.flags.some((flag) => flag === 'inactive' || flag === 'volatile' || flag === 'grabbed')) continue
    if (error) keys.push(key)
    else held.set(key, control)
  }
  const readings = await readEach(camera.endpoint, [...held.values()])
  for (const [key, { id }] of held) {
    const reading = readings.get(id)
    if (reading === undefined || reading instanceof ControlError) continue
    if (!sameValue(reading, outcomes[key]!.value!)) keys.push(key)
  }
  return keys
}
