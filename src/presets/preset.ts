import { checkRule, isRecord } from '../control/options.js'
import type { Area } from '../control/types.js'

/** A value as JSON can hold it: 64-bit numbers are decimal strings, and arrays plain and flat. */
export type PresetValue = number | boolean | string | Area | readonly (number | string)[]

/** A camera's settings, as plain data. */
export interface Preset {
  /** The camera that it was captured from. Only a note: a preset restores on any camera. */
  camera?: string
  /** By key; by id, as `0x00980900`, where two controls share a key. */
  controls: Record<string, PresetValue>
}

export function checkPreset(preset: Preset): void {
  const isPreset = isRecord(preset) && isRecord(preset.controls)
  checkRule(isPreset, 'Expected a preset, as capturePreset and parsePreset give', preset)
}
