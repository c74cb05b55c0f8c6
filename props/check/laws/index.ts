import type { LawName } from '../../law-names.js'
import { flagsFollowMode, handOverKeepsValues } from './auto-modes.js'
import { getChangesNothing, refusedBatchChangesNothing, tryChangesNothing } from './changes-nothing.js'
import { errorIndexTellsApplied } from './error-index.js'
import { eventsReplayToState, initialEventsTellState, writerHearsNoEcho } from './events.js'
import { everyCallSettles, opsNeverCrash, opsNeverDeadlock } from './failures.js'
import type { Law } from './law.js'
import { linearizable } from './linearizable.js'
import { pathsAgree } from './paths.js'
import { badRequestsAreRefused } from './refusals.js'
import { defaultsMatchQuery, valueWithinLimits, valuesAreFitted } from './values.js'
import { setIsReadBack, tryPredictsSet } from './writes.js'

/** In the order of judging: causes before their effects, and last the one that starts the camera afresh. */
const OUTSIDE_LAWS = {
  'every-call-settles': everyCallSettles,
  'ops-never-deadlock': opsNeverDeadlock,
  'ops-never-crash': opsNeverCrash,
  'try-changes-nothing': tryChangesNothing,
  'get-changes-nothing': getChangesNothing,
  'refused-batch-changes-nothing': refusedBatchChangesNothing,
  'bad-requests-are-refused': badRequestsAreRefused,
  'value-within-limits': valueWithinLimits,
  'set-is-read-back': setIsReadBack,
  'try-predicts-set': tryPredictsSet,
  'flags-follow-mode': flagsFollowMode,
  'hand-over-keeps-values': handOverKeepsValues,
  'events-replay-to-state': eventsReplayToState,
  'writer-hears-no-echo': writerHearsNoEcho,
  'initial-events-tell-state': initialEventsTellState,
  'error-index-tells-applied': errorIndexTellsApplied,
  'values-are-fitted': valuesAreFitted,
  'defaults-match-query': defaultsMatchQuery,
  'paths-agree': pathsAgree,
  linearizable,
} satisfies Partial<Record<LawName, Law>>

export const JUDGES = new Map(Object.entries(OUTSIDE_LAWS) as [LawName, Law][])
