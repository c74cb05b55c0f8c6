import type { Controls } from '../client/controls.js'
import { ControlError } from '../control/control-error.js'
import { quote } from '../control/text.js'
import { Handler } from './handler.js'

/** A part of a device with a driver of its own, such as a sensor or a tuner. */
export class Subdevice {
  /** Its controls, if it has any. */
  readonly handler: Handler | undefined

  constructor(
    readonly name: string,
    handler?: Handler | null,
  ) {
    this.handler = checkHandler(handler)
  }

  /** A handle on its controls, private ones too. Throws `ENOTTY` if it has no handler. */
  open(): Controls {
    return open(this)
  }
}

/** What programs open: a video, radio or VBI node. `Device.addNode` makes one. */
export interface VideoNode {
  readonly name: string
  readonly handler: Handler | undefined
  /** A handle on its controls. Throws `ENOTTY` if it has no handler. */
  open(): Controls
}

/** A whole piece of hardware: its sub-devices, and the nodes through which programs reach it. */
export class Device {
  /** The controls of the whole device. Without it, nothing is merged, and each node brings its own handler. */
  readonly handler: Handler | undefined
  readonly #subdevices: Subdevice[] = []
  readonly #nodes: VideoNode[] = []

  constructor(
    readonly name: string,
    handler?: Handler | null,
  ) {
    this.handler = checkHandler(handler)
  }

  /** In order of registration. */
  get subdevices(): readonly Subdevice[] {
    return this.#subdevices
  }

  /** In order of adding. */
  get nodes(): readonly VideoNode[] {
    return this.#nodes
  }

  /** Adds a sub-device. If both have handlers, the device's includes the sub-device's. A second time is `EEXIST`. */
  register(subdevice: Subdevice): void {
    if (!(subdevice instanceof Subdevice))
      throw new ControlError('EINVAL', `Expected a Subdevice, not ${quote(subdevice)}.`)
    if (this.#subdevices.includes(subdevice)) {
      throw new ControlError('EEXIST', `${quote(subdevice.name)} is already registered with ${quote(this.name)}.`)
    }
    if (subdevice.handler) this.handler?.include(subdevice.handler)
    this.#subdevices.push(subdevice)
  }

  /** Adds a node with this handler, or else with the device's. Nodes may share a handler. */
  addNode(name: string, handler?: Handler | null): VideoNode {
    const node: VideoNode = { name, handler: checkHandler(handler) ?? this.handler, open: () => open(node) }
    this.#nodes.push(node)
    return node
  }
}

function checkHandler(handler: unknown): Handler | undefined {
  if (handler === undefined || handler === null || handler instanceof Handler) return handler ?? undefined
  throw new ControlError('EINVAL', `Expected a Handler, or none, not ${quote(handler)}.`)
}

function open({ name, handler }: Subdevice | VideoNode): Controls {
  if (!handler) throw new ControlError('ENOTTY', `${quote(name)} has no handler, so it has no controls.`)
  return handler.open()
}
