import { checkOptions, checkRule, checkSignal } from '../control/options.js'
import { COMPENSATE, type BatchOptions } from './endpoint.js'

/** What any call on `Controls` may be given. */
export interface CallOptions {
  /**
   * If it aborts while the call waits for its turn, the call fails with `ECANCELED` and no op runs. A turn that has
   * begun goes on. A batch over several owners stops before the next one, and the error's `applied` tells how far it got.
   */
  signal?: AbortSignal | undefined
}

/** What `set` may be given. */
export interface SetOptions extends CallOptions {
  /**
   * While this write waits, a later one on this handle with `latest` and the same keys replaces it. Both then settle
   * as the later one does. It suits a slider, or a loop that is faster than its camera. For a mounted camera, the
   * handles of the handler that mounts it count as one.
   */
  latest?: boolean | undefined
}

/** @internal Throws `EINVAL` for a mistake in them. */
export function checkCallOptions(options: CallOptions, names = ['signal']): void {
  checkOptions('option', options, names)
  checkSignal(options.signal)
}

/** @internal The endpoint's options for a write of `Controls`. */
export function writeOptionsOf(kind: 'set' | 'try', options: SetOptions | undefined): BatchOptions {
  return options === undefined ? COMPENSATE : withCallOptions(kind, options)
}

function withCallOptions(kind: 'set' | 'try', options: SetOptions): BatchOptions {
  checkCallOptions(options, kind === 'set' ? ['signal', 'latest'] : ['signal'])
  const { signal, latest } = options
  checkRule(latest === undefined || typeof latest === 'boolean', 'latest must be true or false', latest)
  return { ...COMPENSATE, signal, latest }
}

/** @internal What two writes have in common if one may replace the other. */
export function latestKeyOf(ids: readonly number[]): string {
  return [...new Set(ids)].sort().join()
}
