import { AsyncLocalStorage, createHook, executionAsyncResource, type AsyncHook } from 'node:async_hooks'

/** A value that follows code through its promises, timers and callbacks, as in `AsyncLocalStorage`. */
export interface AsyncContext<T> {
  getStore(): T | undefined
  run<R>(store: T | undefined, code: () => R): R
}

/**
 * Before Node 24, `AsyncLocalStorage` is a hook that copies its value to every promise of the thread, for good. There, a
 * hook of our own does the same only while `isInUse`. What starts while that is false may have any older value, or none.
 */
export function createAsyncContext<T>(isInUse: () => boolean): AsyncContext<T> {
  const storage = new AsyncLocalStorage<T | undefined>()
  return 'kResourceStore' in storage ? new HookContext(isInUse) : storage
}

const STORE = Symbol('store')

type Resource<T> = Partial<Record<typeof STORE, T | undefined>>

/** All share one field of the resources, so a thread has one. */
class HookContext<T> implements AsyncContext<T> {
  readonly #isInUse: () => boolean
  #hook: AsyncHook | undefined

  constructor(isInUse: () => boolean) {
    this.#isInUse = isInUse
  }

  getStore(): T | undefined {
    return (executionAsyncResource() as Resource<T>)[STORE]
  }

  run<R>(store: T | undefined, code: () => R): R {
    this.#hook ??= this.#enable()
    const resource: Resource<T> = executionAsyncResource()
    const outer = resource[STORE]
    resource[STORE] = store
    try {
      return code()
    } finally {
      resource[STORE] = outer
    }
  }

  #enable(): AsyncHook {
    const isInUse = this.#isInUse
    const init = (_id: number, _type: string, _trigger: number, resource: Resource<T>): void => {
      if (isInUse()) resource[STORE] = this.getStore()
    }
    return createHook({ init }).enable()
  }
}
