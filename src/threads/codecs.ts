// Batches of plain numbers and booleans, and their answers, as the numbers that go through shared memory.
import type { BatchKind } from '../client/endpoint.js'
import type { Codec } from './channel/channel.js'
import type { ToConnection, ToOwner, WireOptions } from './protocol.js'

const KINDS: readonly BatchKind[] = ['get', 'try', 'set']
const [COMPENSATE, LATEST, ABORTABLE, DEFAULTS] = [1, 2, 4, 8]
const OPTIONS: readonly WireOptions[] = Array.from({ length: 16 }, (_, bits) => ({
  compensate: (bits & COMPENSATE) !== 0,
  latest: (bits & LATEST) !== 0,
  isAbortable: (bits & ABORTABLE) !== 0,
  defaults: (bits & DEFAULTS) !== 0,
}))
/** Indexes. An id and a value follow for each item of a call, and a value for each of an answer. */
const [CALL, CALLER, KIND, OPTION_BITS, FIRST_ITEM] = [0, 1, 2, 3, 4]
const FIRST_VALUE = 1

export const CALL_CODEC: Codec<ToOwner> = {
  encode(message, numbers) {
    if (message.type !== 'batch' || message.options.class !== undefined) return 0
    const { items, kind, options } = message
    let length = FIRST_ITEM
    if (length + 2 * items.length > numbers.length) return 0
    for (let i = 0; i < items.length; i++) {
      const { id, value } = items[i]!
      const number = kind === 'get' ? 0 : toNumber(value)
      if (typeof id !== 'number' || number === undefined) return 0
      numbers[length++] = id
      numbers[length++] = number
    }
    numbers[CALL] = message.call
    numbers[CALLER] = message.caller
    numbers[KIND] = KINDS.indexOf(kind)
    numbers[OPTION_BITS] =
      (options.compensate ? COMPENSATE : 0) |
      (options.latest ? LATEST : 0) |
      (options.isAbortable ? ABORTABLE : 0) |
      (options.defaults ? DEFAULTS : 0)
    return length
  },
  decode(numbers, length) {
    const items = new Array<{ id: number; value: unknown }>((length - FIRST_ITEM) >> 1)
    for (let i = 0, at = FIRST_ITEM; at < length; i++)
      items[i] = { id: whole(numbers[at++]!), value: fromNumber(numbers[at++]!) }
    return {
      type: 'batch',
      call: whole(numbers[CALL]!),
      caller: whole(numbers[CALLER]!),
      kind: KINDS[numbers[KIND]!]!,
      items,
      options: OPTIONS[numbers[OPTION_BITS]!]!,
    }
  },
}

export const ANSWER_CODEC: Codec<ToConnection> = {
  encode(message, numbers) {
    if (message.type !== 'result' || !Array.isArray(message.result) || message.result.length >= numbers.length) return 0
    let length = FIRST_VALUE
    for (let i = 0, { result } = message; i < result.length; i++) {
      const number = toNumber(result[i])
      if (number === undefined) return 0
      numbers[length++] = number
    }
    numbers[CALL] = message.call
    return length
  },
  decode(numbers, length) {
    const result = new Array<unknown>(length - FIRST_VALUE)
    for (let at = FIRST_VALUE; at < length; at++) result[at - FIRST_VALUE] = fromNumber(numbers[at]!)
    return { type: 'result', call: whole(numbers[CALL]!), result }
  },
}

/** The infinities stand for the booleans. */
function toNumber(value: unknown): number | undefined {
  if (typeof value === 'boolean') return value ? Infinity : -Infinity
  return Number.isFinite(value) ? (value as number) : undefined
}

function fromNumber(number: number): number | boolean {
  return Number.isFinite(number) ? whole(number) : number > 0
}

/** The same number, in the form that V8 keeps off the heap where it can. */
function whole(number: number): number {
  return (number | 0) === number ? number | 0 : number
}
