import * as rxjs from 'rxjs'
import { messageOf } from '../control/control-error.js'
import { warn } from '../control/text.js'

/**
 * An observable whose subscribers cannot hurt the process, even behind a `pipe`. RxJS turns a subscriber's
 * throw, and an error that nobody handles, into an uncaught exception; here each is a warning.
 */
export function guardedObservable<T>(
  subscribe: (subscriber: rxjs.Subscriber<T>) => rxjs.TeardownLogic,
): rxjs.Observable<T> {
  return new (Guarded ??= defineGuarded())(subscribe)
}

/** Defined at its first use, as RxJS is loaded then. */
let Guarded: typeof rxjs.Observable | undefined

function defineGuarded(): typeof rxjs.Observable {
  return class GuardedObservable<T> extends rxjs.Observable<T> {
    override lift<R>(operator?: rxjs.Operator<T, R>): rxjs.Observable<R> {
      return Object.assign(new GuardedObservable<R>(), { source: this, operator })
    }

    override subscribe(
      first?: Partial<rxjs.Observer<T>> | ((value: T) => void) | null,
      error?: ((error: unknown) => void) | null,
      complete?: (() => void) | null,
    ): rxjs.Subscription {
      // An operator's subscriber passes its failures down the pipe.
      if (first instanceof rxjs.Subscriber) return super.subscribe(first)
      const observer = typeof first === 'function' || !first ? { next: first, error, complete } : first
      return super.subscribe({
        next: (value) => guard(observer, observer.next, value),
        error: (error: unknown) => guard(observer, observer.error ?? reportEnd, error),
        complete: () => guard(observer, observer.complete, undefined),
      })
    }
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
