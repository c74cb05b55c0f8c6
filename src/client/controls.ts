import type { Observable } from 'rxjs'
import type { ControlId } from '../control/cid.js'
import { ControlError, toControlError } from '../control/control-error.js'
import type { Descriptor } from '../control/descriptor.js'
import type { ControlEvent } from '../control/event.js'
import { checkOptions } from '../control/options.js'
import { quote } from '../control/text.js'
import type { ControlType, Key, Value } from '../control/types.js'
import type { Outcomes } from './apply-outcome.js'
import { apply } from './apply.js'
import { checkCallOptions, writeOptionsOf, type CallOptions, type SetOptions } from './call-options.js'
import type { BatchOptions, Endpoint } from './endpoint.js'
import { guardedObservable } from './guarded-observable.js'
import { idOf, inCallersKeys, itemsOf, keysOf, valuesByKey, type Inputs, type Values } from './keyed-batch.js'
import { resetControls } from './reset.js'
import { withSignal } from './with-signal.js'

/** What `changes` reports. */
export interface ChangesOptions {
  /** Without it, every control. */
  keys?: readonly Key[]
  /** Start with each control's present state. */
  initial?: boolean
  /** Also report the values that this very `Controls` writes. */
  feedback?: boolean
  /** Go on when the last of the parts that it reports is lost, since the handler may get another in its place. */
  persistent?: boolean
}

/**
 * One open handle on a camera: a handler, another thread's controls, a real device or a listing's twin.
 * Every failure is a `ControlError`.
 */
export class Controls {
  /** @param endpoint The V4L2 calls underneath, by id. */
  constructor(readonly endpoint: Endpoint) {}

  /** Every control by ascending id, without class controls. */
  async list(): Promise<Descriptor[]> {
    return (await this.endpoint.list()).filter(({ type }) => type !== 'class')
  }

  /** Whether the camera has this control. */
  has(key: Key): boolean {
    return this.endpoint.directory.find(key) !== undefined
  }

  /** One control's present limits and flags. */
  async query(key: Key): Promise<Descriptor> {
    return this.endpoint.query(idOf(this.endpoint.directory, key))
  }

  /** Reads a standard control, whose id gives the type of its value. A volatile one is read from the hardware. */
  get<T extends ControlType>(id: ControlId<T>, options?: CallOptions): Promise<Value<T>>
  /** Reads one control. A volatile one is read from the hardware. */
  get(key: Key, options?: CallOptions): Promise<Value>
  /** Reads several controls in one batch. */
  get<const K extends Key>(keys: readonly K[], options?: CallOptions): Promise<Values<K>>
  async get(wanted: Key | readonly Key[], options?: CallOptions): Promise<Value | Values> {
    if (typeof options === 'string')
      throw new ControlError('EINVAL', "Give several keys as an array: get(['gain', 'hue']).")
    if (options !== undefined) checkCallOptions(options)
    const { directory } = this.endpoint
    const keys = Array.isArray(wanted) ? Array.from<Key>(wanted) : [wanted as Key]
    const ids = keys.map((key) => idOf(directory, key, keys.length))
    try {
      const values = await this.endpoint.getBatch(ids, options && { signal: options.signal })
      return Array.isArray(wanted) ? valuesByKey(keys, values) : values[0]!
    } catch (error) {
      throw inCallersKeys(error, directory, keys)
    }
  }

  /**
   * Writes the values in one batch, in the order of the keys, and resolves to what was applied after fitting.
   * On failure, the error's `applied` lists what was written; a value refused outright changes nothing.
   * JavaScript puts keys that are ids first and in rising order, so use names where the order matters.
   */
  set<const I extends Inputs>(inputs: I, options?: SetOptions): Promise<Values<keyof I & Key>> {
    return this.#write('set', inputs, options)
  }

  /** Resolves to what `set` would apply, and changes nothing. */
  try<const I extends Inputs>(inputs: I, options?: CallOptions): Promise<Values<keyof I & Key>> {
    return this.#write('try', inputs, options)
  }

  /**
   * Brings the camera to these values in as many calls as it takes, whatever the order of the keys, and resolves
   * to an outcome for each. One failure does not stop the rest: it rejects only if the camera is gone.
   * It writes no control that is not named, and presses a button once. Other callers may see it halfway.
   */
  apply<const I extends Inputs>(inputs: I, options: CallOptions = {}): Promise<Outcomes<keyof I & Key>> {
    return withSignal(this.endpoint, options, (endpoint) => apply(endpoint, inputs))
  }

  /**
   * Returns the camera, or these controls, to the defaults, and resolves to outcomes as `apply` does. Modes are
   * written in a working order, and motors are stopped. A default outside its control's limits is skipped.
   */
  reset(keys?: readonly Key[], options: CallOptions = {}): Promise<Outcomes<string>> {
    return withSignal(this.endpoint, options, (endpoint) => resetControls(endpoint, keys))
  }

  /**
   * The changes of values, flags and ranges, delivered outside any lock. A subscriber's throw becomes a process
   * warning. The stream completes on `close`, and fails with `ENODEV` if the camera is lost. If only a part of it is
   * lost, each of that part's controls has an event with the `disabled` flag, and the stream goes on.
   */
  changes(options: ChangesOptions = {}): Observable<ControlEvent> {
    // Nobody would subscribe to be told of this mistake.
    if (typeof options === 'function') throw new ControlError('EINVAL', 'Write changes().subscribe(callback).')
    return guardedObservable((subscriber) => {
      checkOptions('option', options, ['keys', 'initial', 'feedback', 'persistent'])
      const { keys, initial, feedback, persistent } = options
      if (keys !== undefined && !Array.isArray(keys)) {
        throw new ControlError('EINVAL', `keys must be an array, not ${quote(keys)}.`)
      }
      const ids = options.keys?.map((key) => idOf(this.endpoint.directory, key))
      return this.endpoint.subscribe({ ids, initial, feedback, persistent }).subscribe(subscriber)
    })
  }

  /** Ends this handle's streams. Calls already made still finish; later ones fail with `ENODEV`. */
  close(): Promise<void> {
    return this.endpoint.close()
  }

  /** As `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close()
  }

  /** @internal Makes the batch, and gives its answer or its error under the keys. It may throw. */
  protected writeBatch(
    kind: 'set' | 'try',
    keys: readonly string[],
    inputs: Inputs,
    options: BatchOptions,
  ): Promise<Values> {
    const { endpoint } = this
    const items = itemsOf(endpoint.directory, keys, inputs, kind === 'try')
    return (kind === 'try' ? endpoint.tryBatch(items, options) : endpoint.setBatch(items, options)).then(
      (values) => valuesByKey(keys, values),
      (error: unknown) => Promise.reject(inCallersKeys(error, endpoint.directory, keys, items)),
    )
  }

  /** Not async, which would cost each write two more promises. */
  #write<K extends Key>(kind: 'set' | 'try', inputs: Inputs, options: SetOptions | undefined): Promise<Values<K>> {
    try {
      return this.writeBatch(kind, keysOf(inputs), inputs, writeOptionsOf(kind, options))
    } catch (error) {
      return Promise.reject(toControlError(error))
    }
  }
}
