import fc from 'fast-check'
import type { LawName } from '../law-names.js'
import { Hang } from './impatient.js'
import { JUDGES } from './laws/index.js'
import type { Breach, Player } from './player.js'
import type { Step } from './step.js'

const REPEATS = 3
/** The part of the latency that each write is given when a breach is repeated. */
const PAUSE = 0.1

/** Looks for the shortest sequence that breaks each law. A law that is broken is set aside, and hides no other. */
export class Search {
  readonly breaches: Breach[] = []
  /** Breaches that did not come again, by law. */
  readonly flukes = new Map<LawName, Breach>()
  readonly #open = new Set(JUDGES.keys())

  constructor(
    readonly player: Player,
    readonly onRun: () => void,
  ) {}

  /** After a hang, each further one would cost the whole timeout. */
  get isOver(): boolean {
    return !this.#open.has('every-call-settles')
  }

  /** Plays one sequence, for every law that it breaks. */
  async playOnly(steps: readonly Step[]): Promise<void> {
    while (!this.isOver) {
      const breach = await this.#find(steps)
      if (!breach) return
      this.#record(breach)
    }
  }

  async explore(sequences: fc.Arbitrary<Step[]>, seed: number, runs: number): Promise<void> {
    const { tally } = this.player
    for (let round = 0; tally.runs < runs && !this.isOver; round++) {
      let shortest: Breach | undefined
      let fatal: { error: unknown } | undefined
      const holds = async (steps: Step[]): Promise<boolean> => {
        if (shortest) {
          const breach = await this.player.play(steps, new Set([shortest.law]))
          if (breach?.law !== shortest.law) return true
          if (breach.steps.length <= shortest.steps.length) shortest = breach
          return false
        }
        shortest = await this.#find(steps)
        tally.runs++
        this.onRun()
        return !shortest
      }
      const property = fc.asyncProperty(sequences, (steps) =>
        holds(steps).catch((error: unknown) => {
          fatal = { error }
          throw new fc.PreconditionFailure(true)
        }),
      )
      // Every parameter that matters is given, since the user's tests may have configured fast-check globally.
      await fc.check(property, { seed: seed + round, numRuns: runs - tally.runs, unbiased: true, endOnFailure: false })
      try {
        if (fatal) throw fatal.error
        while (shortest) {
          const shorter = await this.#dropOne(shortest)
          if (!shorter) break
          shortest = shorter
        }
      } catch (error) {
        // A camera that a hang has left stuck cannot be put back for more tries.
        if (!(error instanceof Hang && shortest?.law === 'every-call-settles')) throw error
      } finally {
        if (shortest) this.#record(shortest)
      }
    }
  }

  /** A breach counts only if it comes again, at a slower pace: another program may be using the camera. */
  async #find(steps: readonly Step[]): Promise<Breach | undefined> {
    const { player } = this
    const breach = await player.play(steps, this.#open)
    if (!breach || breach.law === 'every-call-settles') return breach
    for (let i = 0; i < REPEATS; i++) {
      const again = await player.play(breach.steps, new Set([breach.law]), player.latency * PAUSE)
      if (again) return again
    }
    this.flukes.set(breach.law, breach)
  }

  /** fast-check shrinks moves, and some of those are two steps. */
  async #dropOne({ law, steps }: Breach): Promise<Breach | undefined> {
    for (let i = 0; i < steps.length - 1; i++) {
      const breach = await this.player.play(steps.toSpliced(i, 1), new Set([law]))
      if (breach?.law === law) return breach
    }
  }

  #record(breach: Breach): void {
    this.breaches.push(breach)
    this.#open.delete(breach.law)
    if (breach.law === 'events-replay-to-state') this.player.trustsEvents = false
  }
}
