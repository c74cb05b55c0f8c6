import { Observable, Subscriber, type Observer, type Operator, type Subscription } from 'rxjs'
import { messageOf } from '../control/control-error.js'
import { warn } from '../control/text.js'

/**
 * An observable whose subscribers cannot hurt the process, even behind a `pipe`. RxJS turns a subscriber's
 * throw, and an error that nobody handles, into an uncaught exception; here each is a warning.
 */
export class GuardedObservable<T> extends Observable<T> {
  override lift<R>(operator?: Operator<T, R>): Observable<R> {
    return Object.assign(new GuardedObservable<R>(), { source: this, operator })
  }

  override subscribe(
    first?: Partial<Observer<T>> | ((value: T) => void) | null,
    error?: ((error: unknown) => void) | null,
    complete?: (() => void) | null,
  ): Subscription {
    // An operator's subscriber passes its failures down the pipe.
    if (first instanceof Subscriber) return super.subscribe(first)
    const observer = typeof first === 'function' || !first ? { next: first, error, complete } : first
    return super.subscribe({
      next: (value) => guard(observer, observer.next, value),
      error: (error: unknown) => guard(observer, observer.error ?? reportEnd, error),
      complete: () => guard(observer, observer.complete, undefined),
    })
  }
}

function guard<T>(observer: object, callback: ((argument: T) => unknown) | null | undefined, argument: T): void {
  try {
    const result = callback?.call(observer, argument)
    if (result instanceof Promise) result.catch(reportThrow)
  } catch (error) {
    reportThrow(error)
  }
}

function reportThrow(error: unknown): void {
  warn(`A subscriber to control changes threw: ${messageOf(error)}`)
}

function reportEnd(error: unknown): void {
  warn(`A stream of control changes ended, and has no error callback: ${messageOf(error)}`)
}
