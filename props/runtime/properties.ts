import { asyncProperty, integer, scheduler, type IAsyncProperty, type Scheduler } from 'fast-check'
import type { Scenario } from '../../src/replay/trace.js'
import { callTrees, type Call } from '../arbitraries/call-trees.js'
import { races, type Race } from '../arbitraries/races.js'
import { scenarios } from '../arbitraries/scenarios.js'
import { CallRun } from './call-run.js'
import { checkRace } from './check-race.js'
import { checkLaws, checkScenario, type StepLawName } from './check-scenario.js'
import { drain } from './drain.js'

const bursts = integer({ min: 1, max: 3 })

/** The runtime keeps these laws, or all that are judged step by step, in any scenario. For `fc.assert`. */
export function scenarioProperty(laws?: readonly StepLawName[]): IAsyncProperty<[Scenario]> {
  checkLaws(laws)
  return asyncProperty(scenarios(), (scenario) => checkScenario(scenario, laws))
}

/** `every-call-settles`, `deadlock-iff-cycle` and `ops-never-overlap`, for ops that call other handlers. */
export function deadlockProperty(): IAsyncProperty<[Call[], Scheduler, number]> {
  return asyncProperty(callTrees(), scheduler(), bursts, checkCalls)
}

/** `linearizable`, `every-call-settles` and `ops-never-overlap`, for several callers on one owner. */
export function raceProperty(): IAsyncProperty<[Race, Scheduler, number]> {
  return asyncProperty(races(), scheduler(), bursts, checkRace)
}

async function checkCalls(calls: Call[], schedule: Scheduler, burst: number): Promise<void> {
  const run = new CallRun(calls, (label) => schedule.schedule(Promise.resolve(), label))
  await drain(schedule, burst)
  run.judge()
}
