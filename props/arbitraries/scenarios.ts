import type { Arbitrary } from 'fast-check'
import { checkRule } from '../../src/control/options.js'
import type { Scenario, Step } from '../../src/replay/trace.js'
import { Drawn } from './dice.js'
import { Draft } from './draft.js'
import { prune, simplerSteps } from './shrink-steps.js'
import { CALLS, SCRIPTS, growth } from './steps.js'
import { drawTree, openHandles } from './trees.js'

const ANY_STEP = [...CALLS, ...SCRIPTS, [1, growth] as const]

function drawn(name: string, draw: (draft: Draft) => void): Arbitrary<Scenario> {
  const scenario = (steps: Step[]): Scenario => ({ name, steps })
  return new Drawn(
    (dice) => {
      const draft = new Draft(dice)
      draw(draft)
      return scenario(draft.steps)
    },
    function* ({ steps }) {
      for (const simpler of simplerSteps(steps)) yield scenario(prune(simpler))
    },
  )
}

/** Steps that build up to eight levels of handlers, with diamonds, overrides, private controls and clusters. */
export function handlerTrees(): Arbitrary<Scenario> {
  return drawn('tree', drawTree)
}

/**
 * A handler tree, a few handles on it, and then up to about `maxCalls` reads, writes, grabs and range changes, among
 * instructions that make ops fail, dawdle, round values or change ranges. Shrinking drops and simplifies steps.
 */
export function scenarios(maxCalls = 100): Arbitrary<Scenario> {
  checkRule(Number.isSafeInteger(maxCalls) && maxCalls > 0, 'maxCalls must be a whole number above 0', maxCalls)
  return drawn('scenario', (draft) => {
    const { dice } = draft
    drawTree(draft)
    openHandles(draft)
    dice.times(0, 5, () => draft.push(...dice.weighted(SCRIPTS)(draft)))
    dice.times(1, maxCalls, () => draft.push(...dice.weighted(ANY_STEP)(draft)))
  })
}
