import { concatWith, throwError, type MonoTypeOperatorFunction } from 'rxjs'
import type { Controls } from '../client/controls.js'
import { ControlError } from '../control/control-error.js'

/** For a command that runs until it is stopped, a camera that closes is as much a failure as one that is unplugged. */
export function failOnClose<T>({ endpoint }: Controls): MonoTypeOperatorFunction<T> {
  return concatWith<T, [never]>(throwError(() => new ControlError('ENODEV', `${endpoint.name} was closed.`)))
}
