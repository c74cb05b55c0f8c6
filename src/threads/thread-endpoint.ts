import type { Observable } from 'rxjs'
import {
  COMPENSATE,
  type BatchItem,
  type BatchKind,
  type BatchOptions,
  type Endpoint,
  type SubscribeOptions,
} from '../client/endpoint.js'
import { guardedObservable } from '../client/guarded-observable.js'
import type { Descriptor, Enumeration } from '../control/descriptor.js'
import type { Lookup } from '../control/directory.js'
import type { ControlEvent } from '../control/event.js'
import type { Value } from '../control/types.js'
import { copyValue } from '../control/values.js'
import type { Link } from './link.js'
import { CALLER, type BatchCall, type Method, type WireOptions } from './protocol.js'

/** One open handle on a handler in another thread. */
export class ThreadEndpoint implements Endpoint {
  readonly name: string
  readonly driver: string | undefined
  readonly directory: Lookup
  readonly #link: Link

  constructor(link: Link) {
    this.name = link.hello.name
    this.driver = link.hello.driver
    this.directory = link.mirror.directory
    this.#link = link
  }

  list(): Promise<Descriptor[]> {
    return this.#call('list')
  }

  query(id: number, next?: Enumeration): Promise<Descriptor> {
    return this.#call('query', id, next)
  }

  queryMenu(id: number, index: number): Promise<string | bigint> {
    return this.#call('queryMenu', id, index)
  }

  getControl(id: number): Promise<number> {
    return this.#call('getControl', id)
  }

  setControl(id: number, value: number): Promise<number> {
    return this.#call('setControl', id, value)
  }

  async getBatch(ids: readonly number[], options?: BatchOptions): Promise<Value[]> {
    return this.#batch(
      'get',
      ids.map((id) => ({ id })),
      options,
    )
  }

  tryBatch(items: readonly BatchItem[], options?: BatchOptions): Promise<Value[]> {
    return this.#batch('try', items, options)
  }

  setBatch(items: readonly BatchItem[], options?: BatchOptions): Promise<Value[]> {
    return this.#batch('set', items, options)
  }

  subscribe({ ids, initial, feedback, persistent, keepAlive = true }: SubscribeOptions = {}): Observable<ControlEvent> {
    return guardedObservable((subscriber) => {
      this.#link.checkOpen()
      this.#link.events.subscribe(
        {
          ids: ids?.map(Number),
          initial: Boolean(initial),
          feedback: Boolean(feedback),
          persistent: Boolean(persistent),
        },
        subscriber,
      )
      if (!keepAlive) return
      this.#link.hold(1)
      subscriber.add(() => this.#link.hold(-1))
    })
  }

  close(): Promise<void> {
    return this.#link.close()
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close()
  }

  #call<T>(method: Method, ...args: unknown[]): Promise<T> {
    return this.#link.call({ type: 'method', call: 0, caller: CALLER.free, method, args: args.map(sendable) })
  }

  #batch(kind: BatchKind, items: BatchCall['items'], options: BatchOptions = {}): Promise<Value[]> {
    const call = batchCall(kind, items, options)
    return options.signal ? this.#link.callWithSignal(call, options.signal) : this.#link.call(call)
  }
}

export function batchCall(kind: BatchKind, given: BatchCall['items'], options: BatchOptions): BatchCall {
  const items = given.every(isPlain)
    ? given
    : given.map(({ id, value }) => ({ id: sendable(id) as number, value: sendable(value) }))
  return {
    type: 'batch',
    call: 0,
    caller: CALLER.free,
    kind,
    items,
    options: options === COMPENSATE ? options : wireOptionsOf(options),
  }
}

function wireOptionsOf({ class: wanted, defaults, compensate, latest, signal }: BatchOptions): WireOptions {
  return {
    class: sendable(wanted) as number | undefined,
    defaults: Boolean(defaults),
    compensate: Boolean(compensate),
    latest: Boolean(latest),
    isAbortable: signal !== undefined,
  }
}

function isPlain({ id, value }: BatchCall['items'][number]): boolean {
  return typeof id === 'number' && (typeof value === 'number' || typeof value === 'boolean' || value === undefined)
}

/** What cannot be cloned goes as null: a wrong type all the same, which the owner refuses in its place in the batch. */
function sendable(value: unknown): unknown {
  if (typeof value !== 'object' && typeof value !== 'function' && typeof value !== 'symbol') return value
  try {
    return structuredClone(copyValue(value))
  } catch {
    return null
  }
}
