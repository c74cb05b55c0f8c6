import { Controls } from '../../client/controls.js'
import { COMPENSATE, type BatchOptions } from '../../client/endpoint.js'
import { itemsOf, type Inputs, type Values } from '../../client/keyed-batch.js'
import type { HandlerEndpoint } from './handler-endpoint.js'

/** `Controls` on a handler in this thread. A write costs one promise, where it would cost three. */
export class LocalControls extends Controls {
  declare readonly endpoint: HandlerEndpoint

  /** @internal */
  protected override writeBatch(
    kind: 'set' | 'try',
    keys: readonly string[],
    inputs: Inputs,
    options: BatchOptions,
  ): Promise<Values> {
    const { endpoint } = this
    const isSingle = kind === 'set' && keys.length === 1 && options === COMPENSATE
    const answer =
      (isSingle && endpoint.setOne(keys[0]!, inputs[keys[0]!])) ||
      endpoint.batch(kind, itemsOf(endpoint.directory, keys, inputs, kind === 'try'), options, keys)
    return Promise.resolve(answer as Values | Promise<Values>)
  }
}
