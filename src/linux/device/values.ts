import type { BatchKind, BatchOptions } from '../../client/endpoint.js'
import { ControlError, toControlError, withDetails } from '../../control/control-error.js'
import { is32Bit, type Descriptor } from '../../control/descriptor.js'
import { unknownKey } from '../../control/directory.js'
import { fit } from '../../control/fit.js'
import { classOf, formatId, isAlias } from '../../control/ids.js'
import { parseValue } from '../../control/parse-value.js'
import { isMenu, type Value } from '../../control/types.js'
import { MAX_BATCH, WHICH } from '../abi/constants.js'
import { usesPointer } from '../abi/value-codec.js'
import { BatchMemory } from './batch-memory.js'
import type { DeviceFile } from './device-file.js'
import type { Inventory } from './inventory.js'
import { whyNotManual, whyNotNamed, whyRefused } from './refusal.js'

interface Item {
  id: number
  value?: unknown
}

const REQUESTS = { get: 'G_EXT_CTRLS', try: 'TRY_EXT_CTRLS', set: 'S_EXT_CTRLS' } as const
const VERBS = { get: 'read', try: 'try', set: 'set' } as const

/** The ioctls that read and write values. The driver is the judge: only what cannot be sent is refused here. */
export class Values {
  constructor(
    readonly file: DeviceFile,
    readonly inventory: Inventory,
  ) {}

  /** `G_CTRL` or `S_CTRL`. */
  async single(kind: 'get' | 'set', item: Item): Promise<number> {
    const control = await this.inventory.find(item.id)
    const { key, type } = control
    if (!is32Bit(control)) throw new ControlError('EINVAL', `${key} does not fit in 32 bits. Use a batch.`, { key })
    const layout = this.file.structures.control
    const memory = layout.encode({ id: item.id, value: kind === 'set' ? Number(parseValue(control, item.value)) : 0 })
    try {
      const { value } = layout.read(await this.file.ioctl(kind === 'set' ? 'S_CTRL' : 'G_CTRL', memory))
      return type === 'bitmask' ? value >>> 0 : value
    } catch (error) {
      throw await this.#explain(toControlError(error), kind, [item], [item])
    }
  }

  async batch(kind: BatchKind, items: readonly Item[], options: BatchOptions = {}): Promise<Value[]> {
    const fail = (error: ControlError, errorIndex: number, written = 0): ControlError => {
      const applied = kind === 'set' ? [...new Set(items.slice(0, written).map(({ id }) => id))] : undefined
      return withDetails(error, { errorIndex, applied })
    }
    const refuse = (error: unknown, index = items.length): ControlError =>
      fail(toControlError(error), kind === 'try' ? index : items.length)

    const memory = await this.#prepare(kind, items, options, refuse)
    try {
      await this.file.ioctl(REQUESTS[kind], memory.bytes, memory.pointers)
      return memory.values()
    } catch (error) {
      // An index of the batch's length says that nothing ran, and not which item is at fault.
      const { errorIndex } = memory
      const suspects = errorIndex < items.length ? [items[errorIndex]!] : items
      const explained = await this.#explain(toControlError(error), kind, items, suspects, options.class)
      throw fail(explained, errorIndex, errorIndex < items.length ? errorIndex : 0)
    }
  }

  async #prepare(
    kind: BatchKind,
    items: readonly Item[],
    { class: wanted, defaults }: BatchOptions,
    refuse: (error: unknown, index?: number) => ControlError,
  ): Promise<BatchMemory> {
    const controls: Descriptor[] = []
    const values: Value[] = []
    if (defaults && kind !== 'get') throw refuse(new ControlError('EINVAL', 'The defaults can only be read.'))
    if (items.length > MAX_BATCH) {
      throw refuse(new ControlError('EINVAL', `A device takes at most ${MAX_BATCH} controls in one batch.`))
    }
    try {
      for (const item of items) controls.push(await this.#describe(item, wanted))
    } catch (error) {
      throw refuse(error, controls.length)
    }
    try {
      if (kind !== 'get') for (const [i, control] of controls.entries()) values.push(toSend(control, items[i]!.value))
      const which = defaults ? WHICH.defaults : classOf(wanted ?? WHICH.current)
      return new BatchMemory(this.file.structures, which, controls, kind === 'get' ? undefined : values)
    } catch (error) {
      // The driver would have met any fault of an earlier item first.
      for (const [i, { id, value }] of items.slice(0, values.length + 1).entries()) {
        const fault = whyRefused(kind, await this.inventory.query(id).catch(() => controls[i]!), value)
        if (fault) throw refuse(fault, i)
      }
      throw refuse(error)
    }
  }

  /** A payload's size and a menu's labels may have changed since they were last seen. */
  async #describe({ id, value }: Item, wantedClass: number | undefined): Promise<Descriptor> {
    if (isAlias(id)) throw unknownKey(this.inventory.directory, id)
    let control = await this.inventory.find(id)
    const isLabel = isMenu(control.type) && (typeof value === 'string' || typeof value === 'bigint')
    if (isLabel || usesPointer(control) || control.flags.includes('disabled')) control = await this.inventory.query(id)
    const fault = whyNotNamed(control, wantedClass)
    if (fault) throw fault
    return control
  }

  async #explain(
    error: ControlError,
    kind: BatchKind,
    items: readonly Item[],
    suspects: readonly Item[],
    wantedClass?: number,
  ): Promise<ControlError> {
    const { code, cause } = error
    if (code === 'ENODEV') return error
    if (items.length === 0 && (code === 'EINVAL' || code === 'ENOTTY')) {
      return new ControlError(
        'EINVAL',
        `There are no controls${wantedClass ? ` of class ${formatId(wantedClass)}` : ''}.`,
      )
    }
    const modeOf = async (auto: Descriptor): Promise<number | undefined> => {
      const named = items.findLast(({ id }) => id === auto.id)
      const values = named ? Promise.resolve([parseValue(auto, named.value)]) : this.batch('get', [auto])
      return values.then(
        ([mode]) => Number(mode),
        () => undefined,
      )
    }
    const keys: string[] = []
    for (const { id, value } of suspects) {
      // A failing camera is not asked more than the errno calls for.
      const isRefusal = ['EACCES', 'EBUSY', 'EINVAL', 'ERANGE'].includes(code)
      const known = await this.inventory.find(id)
      const control = isRefusal ? await this.inventory.query(id).catch(() => known) : known
      const fault = whyNotNamed(control) ?? whyRefused(kind, control, value)
      const reason =
        fault?.code === code
          ? fault
          : kind !== 'get' && (await whyNotManual(code, control, this.inventory.directory, modeOf))
      if (reason) return withDetails(reason, { cause })
      keys.push(control.key)
    }
    const key = keys.length === 1 ? keys[0] : undefined
    const advice = code === 'EBUSY' ? ' Another program may be streaming, or hold a higher priority.' : ''
    return withDetails(error, { key }, `Cannot ${VERBS[kind]} ${key ?? 'the controls'}: ${error.message}${advice}`)
  }
}

/** Linux finds that a string does not fit only when it has written the items before it. */
function toSend(control: Descriptor, input: unknown): Value {
  const value = parseValue(control, input)
  return control.type === 'string' ? fit(control, value) : value
}
