import type { Observable } from 'rxjs'
import type { BatchItem, BatchOptions, Endpoint, SubscribeOptions } from '../../client/endpoint.js'
import { guardedObservable } from '../../client/guarded-observable.js'
import { ControlError, toControlError } from '../../control/control-error.js'
import type { Descriptor, Enumeration } from '../../control/descriptor.js'
import type { Lookup } from '../../control/directory.js'
import type { ControlEvent } from '../../control/event.js'
import { isOutOfRange } from '../../control/fit.js'
import { isMenu, type Value } from '../../control/types.js'
import { copyValue } from '../../control/values.js'
import { CallQueue } from './call-queue.js'
import type { DeviceFile } from './device-file.js'
import { EventSource } from './event-source.js'
import type { Inventory } from './inventory.js'
import { LatestWrites } from './latest-writes.js'
import { Listeners, type Written } from './listeners.js'
import { whyRefused } from './refusal.js'
import { Values } from './values.js'
import { Writes } from './writes.js'

/** One open of a V4L2 device. Its calls run one at a time, in the order in which they were made. */
export class DeviceEndpoint implements Endpoint {
  readonly path: string
  readonly driver: string | undefined
  readonly directory: Lookup
  readonly #inventory: Inventory
  readonly #values: Values
  readonly #writes: Writes
  readonly #listeners: Listeners
  readonly #outOfRange = new Set<number>()
  readonly #queue = new CallQueue()
  readonly #latest = new LatestWrites(this.#queue)
  #isClosed = false
  #closing: Promise<void> | undefined

  constructor(
    readonly name: string,
    readonly file: DeviceFile,
    inventory: Inventory,
  ) {
    this.path = file.givenPath
    this.driver = inventory.queries.node.driver
    this.directory = inventory.directory
    this.#inventory = inventory
    this.#values = new Values(file, inventory)
    this.#writes = new Writes(this.#values)
    this.#listeners = new Listeners(new EventSource(file, inventory, this.#values), (task) => this.#inTurn(task))
  }

  /** Whether any control that is followed is polled, because the driver sends no events for it. */
  get isPolling(): boolean {
    return this.#listeners.source.polled.size > 0
  }

  list(): Promise<Descriptor[]> {
    return this.#call(() => this.#inventory.list())
  }

  query(id: number, next?: Enumeration): Promise<Descriptor> {
    return this.#call(() => (next ? this.#inventory.after(id, next) : this.#inventory.query(id)))
  }

  queryMenu(id: number, index: number): Promise<string | bigint> {
    return this.#call(async () => {
      const control = await this.#inventory.find(id)
      const { key, type } = control
      const canAsk = isMenu(type) && index === index >>> 0
      const item = canAsk ? await this.#inventory.queries.menuItem(control, index) : undefined
      if (item === undefined) throw new ControlError('EINVAL', `${key} has no menu item ${index}.`, { key })
      return item
    })
  }

  getControl(id: number): Promise<number> {
    return this.#call(() => this.#values.single('get', { id }))
  }

  async setControl(id: number, value: number): Promise<number> {
    const write = async (): Promise<Value[]> => {
      const number = await this.#values.single('set', { id, value })
      return [this.#inventory.directory.find(id)?.type === 'boolean' ? number !== 0 : number]
    }
    const [current] = await this.#inTurn(() => this.#write([id], write))
    return Number(current)
  }

  async getBatch(ids: readonly number[], options?: BatchOptions): Promise<Value[]> {
    const [items, which] = [ids.map((id) => ({ id })), { ...options }]
    return this.#call(async () => {
      const values = await this.#values.batch('get', items, which)
      if (!which.defaults) for (const [i, { id }] of items.entries()) await this.#checkRange(id, values[i]!)
      return values
    }, which.signal)
  }

  async tryBatch(items: readonly BatchItem[], options?: BatchOptions): Promise<Value[]> {
    const [copies, which] = [items.map(copyItem), { ...options }]
    return this.#call(() => this.#writes.batch('try', copies, which), which.signal)
  }

  async setBatch(items: readonly BatchItem[], options?: BatchOptions): Promise<Value[]> {
    const [copies, which] = [items.map(copyItem), { ...options }]
    const ids = copies.map(({ id }) => id)
    const task = (): Promise<Value[]> =>
      this.#write(ids, () => this.#writes.batch('set', copies, which), which.compensate)
    this.#checkOpen()
    // A write that is bound to fail must not take a good one with it.
    const mayReplace = which.latest && !copies.some((item) => this.#isRefused(item))
    return await (mayReplace ? this.#latest.run(ids, task, which.signal) : this.#queue.run(task, which.signal))
  }

  subscribe(options: SubscribeOptions = {}): Observable<ControlEvent> {
    return guardedObservable((subscriber) => this.#listeners.add(subscriber, options))
  }

  close(): Promise<void> {
    if (this.#isClosed) return Promise.resolve().then(() => this.#closing)
    this.#isClosed = true
    this.#listeners.stopWaiting()
    return (this.#closing = this.#queue.run(async () => {
      this.#listeners.complete()
      await this.file.close()
    }))
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close()
  }

  /** Nothing takes a turn after closing, when the descriptor's number may be another file's. */
  #checkOpen(): void {
    if (this.#isClosed) throw new ControlError('ENODEV', `This handle on ${this.name} is closed. Open another.`)
  }

  async #inTurn<T>(task: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    this.#checkOpen()
    return this.#queue.run(task, signal)
  }

  #call<T>(task: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    return this.#inTurn(() => task().finally(() => this.#listeners.collect()), signal)
  }

  #isRefused({ id, value }: BatchItem): boolean {
    const control = this.#inventory.directory.find(id)
    return !control || whyRefused('set', control, value) !== undefined
  }

  #write(ids: readonly number[], task: () => Promise<Value[]>, compensate = false): Promise<Value[]> {
    return this.#listeners.source.isFollowing ? this.#writeAndTell(ids, task, compensate) : task()
  }

  async #writeAndTell(ids: readonly number[], task: () => Promise<Value[]>, compensate: boolean): Promise<Value[]> {
    // What others did before must not be taken for this write's echo.
    await this.#listeners.collect()
    let written: Written | undefined
    let untold: readonly number[] | undefined
    try {
      const values = await task()
      written = new Map(ids.map((id, i) => [id, values[i]]))
      return values
    } catch (error) {
      // The clusters that ran may include items beyond the one that failed.
      if (toControlError(error).applied?.length) written = new Map(ids.map((id) => [id, undefined]))
      // uvcvideo sends no event for what it wrote to a unit before that unit refused something.
      if (written && compensate) untold = ids
      throw error
    } finally {
      await this.#listeners.collect({ sweep: true, written, untold })
    }
  }

  /** Warns once for each control. */
  async #checkRange(id: number, value: Value): Promise<void> {
    if (this.#outOfRange.has(id) || !isOutOfRange(await this.#inventory.find(id), value)) return
    const control = await this.#inventory.refresh(id).catch(() => undefined)
    if (!control || control.flags.includes('disabled') || !isOutOfRange(control, value)) return
    this.#outOfRange.add(id)
    const { key, min, max } = control
    this.#inventory.queries.warn(`${key} reads ${value as number}, outside its range of ${min}..${max}.`)
  }
}

function copyItem({ id, value }: BatchItem): BatchItem {
  return { id, value: copyValue(value) }
}
