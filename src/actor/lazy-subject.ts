import * as rxjs from 'rxjs'

/** A `Subject` that is made only when somebody subscribes, so that it does not load RxJS before. */
export class LazySubject<T> {
  #subject: rxjs.Subject<T> | undefined
  #ending: Ending | undefined

  subscribe(observer: Partial<rxjs.Observer<T>> | ((value: T) => void)): rxjs.Subscription {
    if (!this.#subject) {
      this.#subject = new rxjs.Subject()
      this.#ending?.(this.#subject)
    }
    return this.#subject.subscribe(observer)
  }

  next(value: T): void {
    this.#subject?.next(value)
  }

  error(error: unknown): void {
    this.#end((subject) => subject.error(error))
  }

  complete(): void {
    this.#end((subject) => subject.complete())
  }

  #end(ending: Ending): void {
    if (this.#subject) ending(this.#subject)
    else this.#ending ??= ending
  }
}

type Ending = (subject: Omit<rxjs.Observer<never>, 'next'>) => void
