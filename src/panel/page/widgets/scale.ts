import { parseWhole } from '../parse-whole.js'
import type { ControlView } from '../protocol.js'

/** A slider has a position for each value up to this many; beyond it, fewer, so that an arrow key still gets somewhere. */
const EXACT_POSITIONS = 65_535n
const COARSE_POSITIONS = 1000n

/** Between a control's values and a slider's positions, without ever passing through a float. */
export class Scale {
  readonly min: bigint
  /** The slider goes from 0 to this. */
  readonly positions: bigint
  readonly #step: bigint
  readonly #steps: bigint
  readonly #isHex: boolean

  constructor({ min, max, step, flags }: ControlView) {
    this.min = parseWhole(min)!
    // Real cameras report a step of 0, and a maximum below the minimum.
    this.#step = atLeast(1n, parseWhole(step)!)
    this.#steps = atLeast(0n, (parseWhole(max)! - this.min) / this.#step)
    this.positions = this.#steps > EXACT_POSITIONS ? COARSE_POSITIONS : this.#steps
    this.#isHex = flags.includes('hex')
  }

  positionOf(value: bigint): bigint {
    if (this.#steps === 0n) return 0n
    return (this.#indexOf(value) * this.positions + this.#steps / 2n) / this.#steps
  }

  textAt(position: bigint): string {
    return this.#textOf(this.positions === 0n ? 0n : (position * this.#steps) / this.positions)
  }

  /** The value that lies some steps from this one. */
  textBeside(value: bigint, steps: bigint): string {
    return this.#textOf(this.#indexOf(value + steps * this.#step))
  }

  #indexOf(value: bigint): bigint {
    const index = atLeast(0n, (value - this.min) / this.#step)
    return index > this.#steps ? this.#steps : index
  }

  #textOf(index: bigint): string {
    const value = this.min + index * this.#step
    return this.#isHex ? value.toString(16).replace(/^-?/, '$&0x') : String(value)
  }
}

function atLeast(floor: bigint, value: bigint): bigint {
  return value < floor ? floor : value
}
