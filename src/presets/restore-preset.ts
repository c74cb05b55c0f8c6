import type { Outcomes } from '../client/apply-outcome.js'
import type { Controls } from '../client/controls.js'
import { unlessGone } from '../client/read-each.js'
import { ControlError } from '../control/control-error.js'
import type { Input } from '../control/types.js'
import { checkPreset, type Preset, type PresetValue } from './preset.js'

const DIGITS = /^-?\d{1,20}$/

/** Applies a preset, as `Controls.apply` does, and resolves to an outcome for each of its keys. */
export async function restorePreset(camera: Controls, preset: Preset): Promise<Outcomes<string>> {
  checkPreset(preset)
  const inputs: [string, Input][] = []
  for (const [key, value] of Object.entries(preset.controls)) inputs.push([key, await toInput(camera, key, value)])
  return camera.apply(Object.fromEntries(inputs))
}

/** Only the control can tell whether digits in quotes are a number, a label or text. */
async function toInput(camera: Controls, key: string, value: PresetValue): Promise<Input> {
  const hasDigits = [value].flat().some(isDigits)
  const control = hasDigits && camera.has(key) ? await camera.query(key).catch(unlessGone) : undefined
  if (!control || control instanceof ControlError || control.type === 'string' || control.menu) return value as Input
  const cast = control.type === 'integer64' ? BigInt : Number
  const revive = (element: unknown): unknown => (isDigits(element) ? cast(element) : element)
  return (Array.isArray(value) ? value.map(revive) : revive(value)) as Input
}

function isDigits(value: unknown): value is string {
  return typeof value === 'string' && DIGITS.test(value)
}
