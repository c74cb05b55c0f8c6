import { clamp } from '../control/clamp.js'
import { SHARP_FOCUS, UNITY_BALANCE, UNITY_GAIN, castOf, levelOf, type Shot } from './optics.js'

export const MAX_GAIN = 255

/** The longest exposure, in lines: the frame's 1080 and its blanking, less four for the readout. */
export function maxExposure(blanking: number): number {
  return 1080 + blanking - 4
}

/** What the drivers write to. As on real silicon, nothing means anything until a driver's `setup` has run. */
export class Hardware {
  readonly registers = {
    illuminance: 0,
    temperature: 0,
    autoExposure: false,
    exposure: 0,
    autoGain: false,
    gain: 0,
    blanking: 0,
    autoFocus: false,
    focus: 0,
    autoBalance: false,
    redBalance: 0,
    blueBalance: 0,
    bitrate: 0,
  }

  /** What the camera is shooting with: the registers, or the choice of each automatic loop that is on. */
  shot(): Shot {
    const { registers } = this
    const shot: Shot = {
      scene_illuminance: registers.illuminance,
      scene_temperature: registers.temperature,
      exposure: registers.autoExposure ? 1 : registers.exposure,
      gain: registers.autoGain ? UNITY_GAIN : registers.gain,
      focus_absolute: registers.autoFocus ? SHARP_FOCUS : registers.focus,
      red_balance: registers.autoBalance ? UNITY_BALANCE : registers.redBalance,
      blue_balance: registers.autoBalance ? UNITY_BALANCE : registers.blueBalance,
    }
    // Exposure goes first, because gain adds noise.
    if (registers.autoExposure) shot.exposure = within(1, maxExposure(registers.blanking), 1 / levelOf(shot))
    if (registers.autoGain) shot.gain = within(UNITY_GAIN, MAX_GAIN, UNITY_GAIN / levelOf(shot))
    if (registers.autoBalance) {
      const { red, blue } = castOf(shot)
      shot.red_balance = Math.round(UNITY_BALANCE / red)
      shot.blue_balance = Math.round(UNITY_BALANCE / blue)
    }
    return shot
  }
}

function within(min: number, max: number, value: number): number {
  return clamp(Math.round(value), min, max)
}
