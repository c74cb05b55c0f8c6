import type { Hardware } from './hardware.js'
import { lumaOf, type Shot } from './optics.js'

/** One frame of the demo camera: no pixels, but what a sensor's embedded data and an encoder's statistics tell. */
export interface DemoFrame {
  /** Counts from 0 in each stream. */
  sequence: number
  /** The exposure that it was taken with. One written during frame n first shows in frame n + 2. */
  exposure: number
  /** The gain that it was taken with. One written during frame n first shows in frame n + 1. */
  gain: number
  /** Its mean brightness, from 0 to 255, before the image processor. */
  luma: number
  /** Its size once encoded. */
  bytes: number
}

const FRAMES_PER_SECOND = 30

/** The frames of one stream. It has no clock: each frame starts when it is asked for. */
export class Stream {
  readonly #hardware: Hardware
  #sequence = 0
  #latched: Shot

  constructor(hardware: Hardware) {
    this.#hardware = hardware
    this.#latched = hardware.shot()
  }

  next(): DemoFrame {
    // A frame is exposed while the one before it is read out, so its exposure was latched a frame ago.
    const { exposure } = this.#latched
    this.#latched = this.#hardware.shot()
    const shot = { ...this.#latched, exposure }
    const bytes = Math.round(this.#hardware.registers.bitrate / 8 / FRAMES_PER_SECOND)
    return { sequence: this.#sequence++, exposure, gain: shot.gain, luma: lumaOf(shot), bytes }
  }
}
