import { isDeepStrictEqual as equal } from 'node:util'
import { checkName, checkRule } from '../../src/control/options.js'
import { Player } from '../../src/replay/player.js'
import type { Scenario } from '../../src/replay/trace.js'
import { Model } from '../model/model.js'
import * as calls from './call-laws.js'
import type { Observation, StepLaw } from './observation.js'
import { snapshot, type Snapshot } from './snapshot.js'
import * as states from './state-laws.js'
import { Violation, show } from './violation.js'
import { WatchedDriver } from './watched-driver.js'

/** The laws that are judged after each step of a scenario. */
export type StepLawName =
  | 'try-changes-nothing'
  | 'get-changes-nothing'
  | 'try-predicts-set'
  | 'refused-batch-changes-nothing'
  | 'error-index-tells-applied'
  | 'only-master-ops-run'
  | 'ops-never-overlap'
  | 'value-within-limits'
  | 'flags-follow-mode'
  | 'private-stays-private'
  | 'paths-agree'
  | 'events-replay-to-state'
  | 'matches-model'

/** `matches-model` comes last, because any other law says better what is wrong. */
const STEP_LAWS: Record<StepLawName, StepLaw> = {
  'try-changes-nothing': calls.tryChangesNothing,
  'get-changes-nothing': calls.getChangesNothing,
  'try-predicts-set': calls.tryPredictsSet,
  'refused-batch-changes-nothing': calls.refusedBatchChangesNothing,
  'error-index-tells-applied': calls.errorIndexTellsApplied,
  'only-master-ops-run': calls.onlyMasterOpsRun,
  'ops-never-overlap': calls.opsNeverOverlap,
  'value-within-limits': states.valueWithinLimits,
  'flags-follow-mode': states.flagsFollowMode,
  'private-stays-private': states.privateStaysPrivate,
  'paths-agree': states.pathsAgree,
  'events-replay-to-state': states.eventsReplayToState,
  'matches-model': calls.matchesModel,
}

const NAMES = Object.keys(STEP_LAWS) as StepLawName[]

/** Throws `EINVAL` unless these are laws that a scenario can be judged by. */
export function checkLaws(laws: readonly StepLawName[] = NAMES): void {
  checkRule(Array.isArray(laws) && laws.length > 0, "Give the laws as an array, such as ['matches-model']", laws)
  for (const law of laws) checkName('step law', law, NAMES)
}

/** Plays a scenario on the runtime and on the model. Rejects with a `Violation` at the first step that breaks a law. */
export async function checkScenario({ steps }: Scenario, laws: readonly StepLawName[] = NAMES): Promise<void> {
  checkLaws(laws)
  const driver = new WatchedDriver()
  const [player, model] = [new Player(driver), new Model()]
  let before: Snapshot = new Map()
  let previous: Observation['previous']
  for (const [index, step] of steps.entries()) {
    const outcome = await player.play(step)
    const expected = model.play(step)
    const after = await snapshot(player)
    const changed = [...after.keys()].filter((label) => !equal(before.get(label), after.get(label)))
    const seen = { step, outcome, previous, before, after, changed, expected, model, player, overlaps: driver.overlaps }
    for (const law of laws) {
      const verdict = STEP_LAWS[law](seen)
      const evidence = verdict instanceof Promise ? await verdict : verdict
      if (evidence) throw new Violation(law, [...steps.slice(0, index + 1).map(show), evidence].join('\n'))
    }
    before = after
    previous = { step, outcome }
  }
}
