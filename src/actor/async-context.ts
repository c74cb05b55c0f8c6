import { AsyncLocalStorage, createHook, executionAsyncResource } from 'node:async_hooks'

/** A value that follows code through its promises, timers and callbacks, as in `AsyncLocalStorage`. */
export interface AsyncContext<T> {
  getStore(): T | undefined
  run<A, R>(store: T | undefined, code: (argument: A) => R, argument: A): R
}

/**
 * Before Node 24, `AsyncLocalStorage` is a hook that copies its value to every new promise of the thread. There, a hook of
 * our own copies it only while `isInUse`. What starts while that is false may have any older value, or none.
 */
export function createAsyncContext<T>(isInUse: () => boolean): AsyncContext<T> {
  const storage = new AsyncLocalStorage<T | undefined>()
  return 'kResourceStore' in storage ? new HookContext(isInUse) : storage
}

const STORE = Symbol('store')

type Resource<T> = Partial<Record<typeof STORE, T | undefined>>

/** Every instance uses the same `STORE` field, so make only one. */
class HookContext<T> implements AsyncContext<T> {
  readonly #isInUse: () => boolean
  #isEnabled = false

  constructor(isInUse: () => boolean) {
    this.#isInUse = isInUse
  }

  getStore(): T | undefined {
    return (executionAsyncResource() as Resource<T>)[STORE]
  }

  run<A, R>(store: T | undefined, code: (argument: A) => R, argument: A): R {
    if (!this.#isEnabled) this.#enable()
    const resource: Resource<T> = executionAsyncResource()
    const outer = resource[STORE]
    resource[STORE] = store
    try {
      return code(argument)
    } finally {
      resource[STORE] = outer
    }
  }

  #enable(): void {
    this.#isEnabled = true
    const isInUse = this.#isInUse
    const init = (_id: number, _type: string, _trigger: number, resource: Resource<T>): void => {
      if (isInUse()) resource[STORE] = this.getStore()
    }
    createHook({ init }).enable()
  }
}
