import type { Actor } from '../../actor/actor.js'
import type { Awaitable } from '../../actor/awaitable.js'
import { Scope } from '../../actor/scope.js'
import { MAX_DELAY, checkOptions, checkPositive } from '../../control/options.js'
import type { LockOptions } from './config.js'

/** Runs foreign code as one turn of the actor, so that the wait graph sees the calls that it makes. */
export function holdLock<T>(
  actor: Actor,
  label: string,
  options: LockOptions,
  task: (scope: Scope) => T | PromiseLike<T>,
): Awaitable<T> {
  checkOptions('option', options, ['timeout'])
  const { timeout } = options
  checkPositive('timeout', timeout, MAX_DELAY)
  return actor.call(label, () => {
    const scope = new Scope(actor, 'timeout')
    return scope.run(task, scope, timeout)
  })
}
