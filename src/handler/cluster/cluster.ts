import { createClusterMachine, type ClusterRequest } from '../../../machines/cluster.js'
import { State } from '../../../machines/state.js'
import { inOrder, type Awaitable } from '../../actor/awaitable.js'
import { ControlError } from '../../control/control-error.js'
import type { Descriptor } from '../../control/descriptor.js'
import { fit } from '../../control/fit.js'
import { FLAG } from '../../control/flags.js'
import { parseValue } from '../../control/parse-value.js'
import { defaultValue } from '../../control/values.js'
import type { AutoMode } from './auto-mode.js'
import { ClusterRun, type ClusterState, type Driver, type Phase } from './cluster-run.js'
import type { LocalOwner } from '../state/local-owner.js'
import type { Item, Read, Slot, Write } from '../state/slot.js'

/** Made with the first cluster, so that a program that only uses devices builds no machine. */
let idle: Phase | undefined

/** Controls of one handler that share their first member's ops. It turns each call into a request to the machine. */
export class Cluster implements ClusterState {
  readonly master: Slot
  phase = (idle ??= State.initial(createClusterMachine()))
  /** The read or write under way. */
  run: ClusterRun | undefined = undefined

  constructor(
    readonly owner: LocalOwner,
    readonly members: readonly Slot[],
    readonly driver: Driver,
    readonly mode?: AutoMode,
  ) {
    this.master = members[0]!
    for (const member of members) member.unit = this
  }

  admit(slot: Slot, items: readonly Item[]): void {
    if (this.mode?.refuseInactive) this.#checkActive(slot, items, this.mode)
  }

  read(items: readonly Item[], kind: Read): Awaitable<void> {
    if (kind !== 'defaults' && this.#isVolatile(items, kind)) return this.#start('READ', items)
    for (const item of items) item.value = kind === 'defaults' ? defaultOf(item.slot) : item.slot.value
  }

  write(items: readonly Item[], write: Write): Awaitable<void> {
    if (this.run) throw busy(items[0]!.slot, 'Within them, change it with op.assign.')
    // Fitted now, because an earlier item of the batch may have changed the range.
    for (let i = 0; i < items.length; i++) items[i]!.value = fit(items[i]!.slot.descriptor, items[i]!.value)
    const request = write.kind === 'try' ? 'TRY' : 'SET'
    return this.#start(this.mode ? this.#inMode(request, items, this.mode) : request, items, write)
  }

  setUp(): Awaitable<void> {
    if (this.run) throw busy(this.master, 'Call setup from withLock, or after they have ended.')
    return this.#start('SET_UP', [])
  }

  #start(request: ClusterRequest, items: readonly Item[], write?: Write): Awaitable<void> {
    this.run = new ClusterRun(this, items, write)
    return this.run.send(request)
  }

  #inMode(request: 'TRY' | 'SET', items: readonly Item[], mode: AutoMode): ClusterRequest {
    if (this.#asksForManual(items)) mode.send('WANT_MANUAL')
    return mode.state.tags.has('handOver') ? `${request}_WITH_HAND_OVER` : request
  }

  #checkActive(slot: Slot, items: readonly Item[], mode: AutoMode): void {
    if (slot === this.master || !slot.has(FLAG.inactive) || this.#asksForManual(items)) return
    const advice = howToLeaveAuto(this.master.descriptor, mode.manualValue)
    throw new ControlError('EACCES', `${slot.key} is inactive. ${advice}`, { key: slot.key })
  }

  #isVolatile(items: readonly Item[], kind: Read): boolean {
    const isVolatile = (slot: Slot): boolean => slot.has(FLAG.volatile)
    if (kind === 'single') return isVolatile(items[0]!.slot)
    return this.mode ? this.mode.state.tags.has('volatile') : this.members.some(isVolatile)
  }

  #asksForManual(items: readonly Item[]): boolean {
    const item = items.findLast(({ slot }) => slot === this.master)
    return item !== undefined && this.mode!.isManual(parseValue(item.slot.descriptor, item.value))
  }
}

function busy({ key }: Slot, advice: string): ControlError {
  return new ControlError('EBUSY', `The ops of ${key} are running. ${advice}`, { key })
}

function howToLeaveAuto({ key, type, menu }: Descriptor, manualValue: number): string {
  if (menu && !(manualValue in menu)) return `It always is, because ${key} offers no manual mode.`
  return `Set ${key} to ${type === 'boolean' ? Boolean(manualValue) : manualValue} first, or in the same call.`
}

/** The cluster of a control that a handler owns. */
export function clusterOf(slot: Slot): Cluster {
  return slot.unit as Cluster
}

/** With the lock held: calls `set` once for each of an owner's writable clusters, and stops at the first error. */
export function setUpAll({ slots }: LocalOwner): Awaitable<void> {
  const writable = slots.filter((slot) => !slot.has(FLAG.readOnly) && slot.descriptor.type !== 'button')
  return inOrder([...new Set(writable.map(clusterOf))], (cluster) => cluster.setUp())
}

/** Limits cannot state a structure's default, so that is the value it started with. */
function defaultOf({ descriptor, initial }: Slot): Item['value'] {
  return descriptor.type === 'area' || descriptor.type === 'opaque' ? initial : defaultValue(descriptor)
}
