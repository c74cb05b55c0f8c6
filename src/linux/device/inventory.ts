import { ControlError } from '../../control/control-error.js'
import { copyDescriptor, type Descriptor, type Enumeration } from '../../control/descriptor.js'
import { Directory, unknownKey } from '../../control/directory.js'
import { MAX_ID, isAlias } from '../../control/ids.js'
import { enumerate } from './enumerate.js'
import type { Queries } from './queries.js'

/** A device's controls, as they were when last asked for. Each method asks afresh, unless it says otherwise. */
export class Inventory {
  readonly directory = new Directory<Descriptor>()

  constructor(readonly queries: Queries) {}

  async list(): Promise<Descriptor[]> {
    const controls: Descriptor[] = []
    for await (const control of enumerate(this.queries, 0, 'all')) controls.push(await this.#adopt(control))
    return controls
  }

  async after(id: number, which: Enumeration): Promise<Descriptor> {
    if (!isId(id)) throw unknownKey(this.directory, id)
    for await (const control of enumerate(this.queries, id, which)) return this.#adopt(control)
    throw new ControlError('EINVAL', 'There are no more controls.')
  }

  async query(id: number): Promise<Descriptor> {
    return this.#adopt(await this.#ask(id))
  }

  /** Without asking for the items of a menu again. */
  async refresh(id: number): Promise<Descriptor> {
    const known = this.directory.find(id)
    if (!known) return this.query(id)
    const control = { ...known, ...(await this.#ask(id)) }
    this.directory.add(control)
    return control
  }

  /** Asks only about a control that has not been seen. */
  async find(id: number): Promise<Descriptor> {
    return (isId(id) ? this.directory.find(id) : undefined) ?? this.query(id)
  }

  async #ask(id: number): Promise<Descriptor> {
    const control = isId(id) ? await this.queries.control(id) : undefined
    // Where it has no such control, a USB webcam's driver may answer with another.
    if (!control || (control.id !== id && !isAlias(id))) throw unknownKey(this.directory, id)
    return control
  }

  async #adopt(bare: Descriptor): Promise<Descriptor> {
    const control = await this.queries.withMenu(bare)
    if (!isAlias(control.id)) this.directory.add(control)
    return copyDescriptor(control)
  }
}

function isId(id: number): boolean {
  return Number.isInteger(id) && id >= 0 && id <= MAX_ID
}
