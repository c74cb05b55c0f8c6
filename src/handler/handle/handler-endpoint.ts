import type { Observable } from 'rxjs'
import type { Awaitable } from '../../actor/awaitable.js'
import { LazySubject } from '../../actor/lazy-subject.js'
import type { BatchItem, BatchKind, BatchOptions, Endpoint, SubscribeOptions } from '../../client/endpoint.js'
import { guardedObservable } from '../../client/guarded-observable.js'
import { inCallersKeys, valuesByKey } from '../../client/keyed-batch.js'
import { ControlError, codeOf } from '../../control/control-error.js'
import { is32Bit, type Descriptor, type Enumeration } from '../../control/descriptor.js'
import { unknownKey } from '../../control/directory.js'
import type { ControlEvent } from '../../control/event.js'
import { isAlias, onlyInBatches } from '../../control/ids.js'
import type { Key, Value } from '../../control/types.js'
import { checkReadable, checkWritable } from './access.js'
import { Batch, type Answer, type Request } from './batch.js'
import type { Host } from '../nesting/host.js'
import { readOne, writeOne } from '../state/single.js'
import type { Owner, Slot, Write } from '../state/slot.js'
import { byOwner, type Table } from '../nesting/table.js'
import { CallOrder } from './call-order.js'
import type { Handle } from './handle-call.js'
import { LatestBatch } from './latest-batch.js'
import { SingleWrite } from './single-write.js'
import { TaskCall } from './task-call.js'
import { Watch } from './watch.js'

const NO_OPTIONS: BatchOptions = {}

/** One open handle on a handler in this thread. */
export class HandlerEndpoint implements Endpoint, Handle {
  readonly name: string
  readonly directory: Table
  readonly order = new CallOrder()
  readonly setting: Write = { kind: 'set', origin: this }
  readonly #closing = new LazySubject<void>()
  #closed = false

  constructor(
    readonly handler: Host,
    readonly isRemote = false,
  ) {
    this.name = handler.name
    this.directory = handler.table
  }

  /** That of the first camera here that has one. */
  get driver(): string | undefined {
    for (const { front } of this.directory.values()) if (front?.driver) return front.driver
    return undefined
  }

  /** The controls of an owner that has closed are gone. */
  async list(): Promise<Descriptor[]> {
    this.#checkOpen()
    const groups = [...byOwner(this.directory.values())].filter(([owner]) => !owner.closed)
    const describe = async ([owner, slots]: [Owner, Slot[]]): Promise<Descriptor[]> => {
      try {
        return await this.#inTurn(owner, 'query', () => owner.describe(slots))
      } catch (error) {
        // A part may be lost at any moment, and a mounted one is known to be only later.
        if (codeOf(error) !== 'ENODEV' || this.handler.owner.closed) throw error
        return []
      }
    }
    const descriptors = await Promise.all(groups.map(describe))
    return descriptors.flat().sort((a, b) => a.id - b.id)
  }

  async query(id: number, next?: Enumeration): Promise<Descriptor> {
    this.#checkOpen()
    const slot = next ? this.directory.after(id, next) : this.#find(id)
    if (!slot) throw new ControlError('EINVAL', 'There are no more controls.')
    const [descriptor] = await this.#inTurn(slot.owner, 'query', () => slot.owner.describe([slot]))
    return isAlias(id) && !next ? { ...descriptor!, id } : descriptor!
  }

  async queryMenu(id: number, index: number): Promise<string | bigint> {
    const { key, menu } = await this.query(id)
    const item = Number.isInteger(index) ? menu?.[index] : undefined
    if (item === undefined) throw new ControlError('EINVAL', `${key} has no menu item ${index}.`, { key })
    return item
  }

  async getControl(id: number): Promise<number> {
    const slot = this.#find32Bit(id)
    checkReadable(slot)
    return Number(await this.#inTurn(slot.owner, 'get', () => readOne(slot)))
  }

  async setControl(id: number, value: number): Promise<number> {
    const slot = this.#find32Bit(id)
    const current = this.#inTurn(slot.owner, 'set', () => {
      if (!slot.front) checkWritable(slot, [{ slot, value }])
      return writeOne(slot, value, this)
    })
    return Number(await current)
  }

  async getBatch(ids: readonly number[], options?: BatchOptions): Promise<Value[]> {
    return this.batch(
      'get',
      ids.map((id) => ({ id })),
      options,
    )
  }

  async tryBatch(items: readonly BatchItem[], options?: BatchOptions): Promise<Value[]> {
    return this.batch('try', items, options)
  }

  async setBatch(items: readonly BatchItem[], options?: BatchOptions): Promise<Value[]> {
    return this.batch('set', items, options)
  }

  /** Any of the three batches, without a promise unless it has to wait. With `keys`, it answers under those. */
  batch(kind: BatchKind, items: readonly Request[], options?: BatchOptions): Awaitable<Value[]>
  batch(kind: BatchKind, items: readonly Request[], options: BatchOptions, keys: readonly Key[]): Awaitable<Answer>
  batch(kind: BatchKind, items: readonly Request[], options = NO_OPTIONS, keys?: readonly Key[]): Awaitable<Answer> {
    this.#checkOpen()
    const screened = this.directory.screen && this.#screen(kind, items, options, keys)
    if (screened) return screened
    if (kind !== 'set') return new Batch(this, kind, items, options, keys).start()
    if (options.latest) return new LatestBatch(this, kind, items, options, keys).start()
    const slot =
      items.length === 1 && !options.class && !options.defaults ? this.directory.find(items[0]!.id) : undefined
    if (SingleWrite.suits(slot)) return new SingleWrite(this, slot, items[0]!.value, keys?.[0]).start(options.signal)
    return new Batch(this, kind, items, options, keys).start()
  }

  /** As `batch` for one write, without its lists. Undefined if it takes `batch`. */
  setOne(key: Key, input: unknown): Awaitable<Answer> | undefined {
    const slot = this.directory.find(key)
    if (this.#closed || this.handler.owner.closed || this.directory.screen || !SingleWrite.suits(slot)) return undefined
    return new SingleWrite(this, slot, input, key).start()
  }

  subscribe(options: SubscribeOptions = {}): Observable<ControlEvent> {
    return guardedObservable((subscriber) => {
      this.#checkOpen()
      const complete = (): void => subscriber.complete()
      for (const closing of [this.#closing, this.handler.closing]) subscriber.add(closing.subscribe(complete))
      new Watch(this, options, subscriber)
    })
  }

  async close(): Promise<void> {
    this.#closed = true
    this.#closing.next()
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close()
  }

  #screen(
    kind: BatchKind,
    items: readonly Request[],
    options: BatchOptions,
    keys?: readonly Key[],
  ): Answer | undefined {
    try {
      const values = this.directory.screen!(kind, items, options)
      return values && keys ? valuesByKey(keys, values) : values
    } catch (error) {
      throw keys ? inCallersKeys(error, this.directory, keys) : error
    }
  }

  #inTurn<T>(owner: Owner, label: string, task: () => Awaitable<T>): Awaitable<T> {
    return new TaskCall(this, owner, label, task).start()
  }

  #checkOpen(): void {
    if (this.#closed) throw new ControlError('ENODEV', `This handle on ${this.name} is closed. Open another.`)
    this.handler.checkOpen()
  }

  #find(id: number): Slot {
    const slot = this.directory.findOrAlias(id)
    if (!slot) throw unknownKey(this.directory, id)
    return slot
  }

  #find32Bit(id: number): Slot {
    this.#checkOpen()
    const slot = this.#find(id)
    if (isAlias(slot.id)) throw onlyInBatches(slot.key)
    if (is32Bit(slot.descriptor)) return slot
    throw new ControlError('EINVAL', `${slot.key} does not fit in 32 bits. Use a batch.`, { key: slot.key })
  }
}
