import { ControlError, toControlError } from '../control/control-error.js'
import type { Descriptor } from '../control/descriptor.js'
import { isReadable } from '../control/roles.js'
import type { Value } from '../control/types.js'
import type { Endpoint } from './endpoint.js'

/** A control's value, or why it could not be read. */
export type Reading = Value | ControlError

/**
 * Reads those of the controls that have a value, by id: in one batch, or else one by one, so that a control that
 * fails hides no other. Rejects only if the camera is gone.
 */
export async function readEach(endpoint: Endpoint, controls: readonly Descriptor[]): Promise<Map<number, Reading>> {
  const ids = controls.filter(isReadable).map(({ id }) => id)
  const together = ids.length > 1 ? await endpoint.getBatch(ids).catch(unlessGone) : undefined
  if (Array.isArray(together)) return new Map(ids.map((id, i) => [id, together[i]!]))
  const readings = new Map<number, Reading>()
  for (const id of ids) readings.set(id, await endpoint.getBatch([id]).then(([value]) => value!, unlessGone))
  return readings
}

/** Gives back a failure of one control, and throws that of the whole camera. */
export function unlessGone(thrown: unknown): ControlError {
  const error = toControlError(thrown)
  if (error.code === 'ENODEV') throw error
  return error
}
