// The physics of the simulated camera: pure functions from settings to what is seen.

/** The gain register's value for no amplification. */
export const UNITY_GAIN = 16
/** A balance register's value for leaving its colour as it is. */
export const UNITY_BALANCE = 256
/** Lux times lines of exposure that give a well-exposed picture at unity gain. */
const IDEAL_DOSE = 256_000
/** The temperature, in kelvins, of light that the sensor sees as white. */
const NEUTRAL_LIGHT = 5500
/** The lens position that has the subject sharp. */
export const SHARP_FOCUS = 420

/** All that decides the picture, under the keys of the controls that set it. */
export interface Shot {
  scene_illuminance: number
  scene_temperature: number
  exposure: number
  gain: number
  focus_absolute: number
  red_balance: number
  blue_balance: number
}

/** The light recorded, in linear units: 1 is well exposed. */
export function levelOf({ scene_illuminance, exposure, gain }: Shot): number {
  return (scene_illuminance * exposure * gain) / (IDEAL_DOSE * UNITY_GAIN)
}

/** The mean brightness from 0 to 255, after gamma. A well-exposed picture has 118, which is middle grey. */
export function lumaOf(shot: Shot): number {
  return Math.min(255, Math.round(118 * levelOf(shot) ** (1 / 2.2)))
}

/** How strong red and blue come out against green: 1 is neutral. */
export function castOf({ scene_temperature, red_balance, blue_balance }: Shot): { red: number; blue: number } {
  const warmth = (NEUTRAL_LIGHT / scene_temperature) ** 0.75
  return { red: (warmth * red_balance) / UNITY_BALANCE, blue: blue_balance / UNITY_BALANCE / warmth }
}
