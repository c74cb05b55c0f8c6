// How the controls that let in light multiply up to a frame's brightness.
import type { Descriptor, Values } from 'v4l2-controls'

export const GAMMA = 2.2

/** In frames, as on most sensors. */
export const delayOf = (key: string): number => (key.includes('gain') ? 1 : 2)

/** A control whose range reaches 0 is counted from 1, so that it can be a factor. */
const offsetOf = ({ min }: Descriptor): number => Math.max(0, 1 - Number(min))

/** The product of the controls' values. */
export function doseOf(controls: Descriptor[], values: Values): number {
  return controls.reduce((dose, control) => dose * (Number(values[control.key]) + offsetOf(control)), 1)
}

/** Values that give this dose, with each control raised only once those before it are at their limit. */
export function valuesFor(controls: Descriptor[], dose: number): Record<string, number> {
  const values = Object.fromEntries(controls.map(({ key, min }) => [key, Number(min)]))
  for (const control of controls) {
    const [least, offset] = [Number(control.min), offsetOf(control)]
    const wanted = Math.round((dose / doseOf(controls, values)) * (least + offset)) - offset
    values[control.key] = Math.min(Math.max(wanted, least), Number(control.max))
    if (wanted <= control.max) break
  }
  return values
}
