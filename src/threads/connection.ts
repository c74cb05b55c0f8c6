import { Controls } from '../client/controls.js'
import { COMPENSATE, type BatchOptions } from '../client/endpoint.js'
import { inCallersKeys, itemsOf, keysOf, valuesByKey, type Inputs, type Values } from '../client/keyed-batch.js'
import type { ControlId } from '../control/cid.js'
import { ControlError } from '../control/control-error.js'
import { checkOptions, checkPositive } from '../control/options.js'
import { quote } from '../control/text.js'
import type { ControlType, Key, Value } from '../control/types.js'
import type { Link } from './link.js'
import type { MirrorReader, View } from './mirror-reader.js'
import { ThreadEndpoint, batchCall } from './thread-endpoint.js'

/** How long `setSync` may block. */
export interface SetSyncOptions {
  /** In milliseconds; 5,000 unless given. */
  timeout?: number
}

const TIMEOUT = 5000

/**
 * Another thread's controls, as `connect` gives them. When that thread ends or its handler closes, the calls
 * under way and all later ones fail with `ENODEV`. Only calls under way and subscriptions keep this thread alive.
 */
export class Connection extends Controls {
  readonly #link: Link
  readonly #mirror: MirrorReader

  /** @internal */
  constructor(link: Link) {
    super(new ThreadEndpoint(link))
    this.#link = link
    this.#mirror = link.mirror
  }

  /** The committed value of a standard control, whose id gives its type. */
  peek<T extends ControlType>(id: ControlId<T>): Value<T>
  /**
   * The committed value, at once: it sends no message and waits for no op. So for a volatile control it is the
   * last value committed, not the hardware's; `get` gives that.
   */
  peek(key: Key): Value
  peek(key: Key): Value {
    return this.#mirror.peek(key)
  }

  /** Reads these controls as `peek` does, but together: never half of a batch whose controls share an owner. */
  view<const K extends Key>(keys: readonly K[]): View<K> {
    if (!Array.isArray(keys)) throw new ControlError('EINVAL', `view takes an array of keys, not ${quote(keys)}.`)
    return this.#mirror.view(Array.from<Key>(keys))
  }

  /**
   * As `set`, but blocks this thread, for loops that never yield. It is `EDEADLK` where it could only hang, and
   * `ETIMEDOUT` if no answer comes in time; the write may then still happen.
   */
  setSync<const I extends Inputs>(inputs: I, options: SetSyncOptions = {}): Values<keyof I & Key> {
    checkOptions('option', options, ['timeout'])
    checkPositive('timeout', options.timeout)
    const { directory } = this.endpoint
    const keys = keysOf(inputs)
    const call = batchCall('set', itemsOf(directory, keys, inputs), COMPENSATE)
    try {
      return valuesByKey(keys, this.#link.callSync<Value[]>(call, options.timeout ?? TIMEOUT))
    } catch (error) {
      throw inCallersKeys(error, directory, keys)
    }
  }

  /** @internal With one promise, where there would be two. */
  protected override writeBatch(
    kind: 'set' | 'try',
    keys: readonly string[],
    inputs: Inputs,
    options: BatchOptions,
  ): Promise<Values> {
    if (options.signal) return super.writeBatch(kind, keys, inputs, options)
    const { directory } = this.endpoint
    const items = itemsOf(directory, keys, inputs, kind === 'try')
    return new Promise((resolve, reject) => {
      // Put off, because looking up a key that is gone reads the channel, and so would fail the next call within this one.
      const fail = (error: unknown): void => queueMicrotask(() => reject(inCallersKeys(error, directory, keys, items)))
      try {
        this.#link.send(batchCall(kind, items, options), (values: Value[]) => resolve(valuesByKey(keys, values)), fail)
      } catch (error) {
        fail(error)
      }
    })
  }
}
