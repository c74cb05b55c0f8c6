import { LazySubject } from '../actor/lazy-subject.js'
import { checkControls } from '../client/check-controls.js'
import { Controls } from '../client/controls.js'
import type { Endpoint } from '../client/endpoint.js'
import { standardById, type ControlId } from '../control/cid.js'
import { ControlError, messageOf, toControlError } from '../control/control-error.js'
import { define, type Request } from '../control/define.js'
import { classControlId, formatId } from '../control/ids.js'
import { MAX_DELAY, checkFunction, checkOptions, checkPositive, isRecord } from '../control/options.js'
import { printable, quote, warn } from '../control/text.js'
import { isCompound, type ControlType, type Key } from '../control/types.js'
import { Cluster, setUpAll } from './cluster/cluster.js'
import type { Driver } from './cluster/cluster-run.js'
import type {
  AutoClusterOptions,
  ControlOptions,
  CustomControl,
  HandlerOptions,
  KindOf,
  LockOptions,
} from './driver/config.js'
import { Control } from './driver/control.js'
import { formAutoCluster, formCluster, type Members } from './driver/form-cluster.js'
import { HandlerEndpoint } from './handle/handler-endpoint.js'
import { Held } from './driver/held.js'
import { holdLock } from './driver/hold-lock.js'
import { inspect, type HandlerState } from './driver/inspect.js'
import { LocalControls } from './handle/local-controls.js'
import { LocalOwner, MAILBOX_LIMIT } from './state/local-owner.js'
import { Mount } from './nesting/mount.js'
import { OpenCalls } from './nesting/open-calls.js'
import { driverOf, type Ops } from './driver/op.js'
import { Slot, type Owner } from './state/slot.js'
import { statusLines } from './driver/status-log.js'
import { Table } from './nesting/table.js'

/**
 * A set of controls, and the actor that runs the calls on those it owns: one at a time, in order of arrival.
 * It lives in the thread that made it; `share` carries it to others.
 */
export class Handler {
  /** Names the handler in messages. */
  readonly name: string
  /** @internal */
  readonly owner: LocalOwner
  /** @internal */
  readonly table = new Table()
  /** @internal */
  readonly included = new Set<Handler>()
  /** @internal */
  readonly mounts: Mount[] = []
  /** @internal */
  readonly calls = new OpenCalls()
  /** @internal Emits when it has closed. */
  readonly closing = new LazySubject<void>()
  /** The handlers that include this one, which follow it when it replaces a lost part. */
  readonly #parents = new Set<WeakRef<Handler>>()
  /** Lost cameras that were replaced without being unmounted. */
  readonly #wereMounted = new WeakSet<Endpoint>()
  #error: ControlError | undefined

  constructor(name = 'handler', options: HandlerOptions = {}) {
    if (typeof name !== 'string') throw new ControlError('EINVAL', `A handler's name is a string, not ${quote(name)}.`)
    checkOptions('handler option', options, ['opTimeout', 'mailboxLimit'])
    checkPositive('opTimeout', options.opTimeout, MAX_DELAY)
    checkPositive('mailboxLimit', options.mailboxLimit)
    this.name = printable(name)
    this.owner = new LocalOwner(this.name, options.opTimeout, options.mailboxLimit ?? MAILBOX_LIMIT)
  }

  /** The first failure of `add`. Once it is set, `add`, `include` and `mount` fail with it and add nothing. */
  get error(): ControlError | undefined {
    return this.#error
  }

  /** Adds a standard control. Throws `ERANGE` for impossible limits and `EEXIST` for an id already here. */
  add<Id extends number>(id: Id, options?: ControlOptions<KindOf<Id>>): Control<KindOf<Id>>
  /** Adds an array of plain integers. */
  add<T extends 'integer' | 'integer64'>(
    control: CustomControl<T, `${T}[]`> & { dims: readonly number[] },
  ): Control<`${T}[]`>
  /** Adds a control of the driver's own. */
  add<T extends ControlType>(control: CustomControl<T>): Control<T>
  add(first: unknown, options: unknown = {}): object {
    this.#checkGrowing()
    try {
      const request = requestOf(first, options)
      return Control.of(this.#grow((added) => this.#create(request, driverOf(request.ops), added)))
    } catch (error) {
      throw (this.#error = toControlError(error))
    }
  }

  /** Makes controls of this handler one unit, whose reads and writes go to the first one's ops. */
  cluster(members: Members): void {
    formCluster(this.owner, members)
  }

  /** Makes a cluster whose first member says whether the hardware sets the others. In auto mode they are inactive. */
  autoCluster(members: Members, options: AutoClusterOptions = {}): void {
    formAutoCluster(this.owner, members, options)
  }

  /**
   * Refers to one control, or to those that another handler has at this moment and that pass `filter`.
   * Private controls, and ids already here, are skipped, unless those are a lost part's. Calls on the rest still run in their owner.
   */
  include(source: Handler | Control, filter: (control: Control) => boolean = () => true): void {
    this.#checkGrowing()
    checkFunction('A filter', filter)
    if (source === this) return
    if (source instanceof Controls) {
      throw new ControlError('EINVAL', 'include takes a Handler or a control. For Controls, await mount.')
    }
    this.#inherit(source instanceof Handler ? source.table.sorted() : [Control.slotOf(source)], filter)
    if (source instanceof Handler && !this.included.has(source)) this.#adopt(source)
  }

  /**
   * As `include`, for any `Controls`: another thread's, or a real device's. Calls on them go there.
   * They stay open when this handler closes.
   */
  async mount(controls: Controls, filter: (control: Control) => boolean = () => true): Promise<void> {
    this.#checkGrowing()
    checkFunction('A filter', filter)
    checkControls('mount', controls)
    const mount = await Mount.open(controls.endpoint)
    try {
      this.#checkGrowing()
      this.#inherit(mount.slots, filter)
      this.mounts.push(mount)
      this.#forgetReplaced()
    } catch (error) {
      mount.close()
      throw error
    }
  }

  /**
   * Undoes `mount(controls)`, whether or not their camera is lost, and leaves them open. Subscribers hear of the
   * controls as `disabled`, calls that wait for them fail with `ENODEV`, and the same ids can be mounted again.
   */
  async unmount(controls: Controls): Promise<void> {
    checkControls('unmount', controls)
    const mounts = this.mounts.filter(({ endpoint }) => endpoint === controls.endpoint)
    if (mounts.length === 0 && !this.#wereMounted.has(controls.endpoint)) {
      throw new ControlError(
        'EINVAL',
        `${controls.endpoint.name} is not mounted in ${this.name}. Give unmount the very Controls that mount was given.`,
      )
    }
    this.#wereMounted.delete(controls.endpoint)
    for (const mount of mounts) {
      this.mounts.splice(this.mounts.indexOf(mount), 1)
      const removed = mount.slots.filter((slot) => this.table.find(slot.id) === slot)
      for (const slot of removed) for (const mirror of slot.mirrors) mirror.beforeReport()
      for (const { id } of removed) this.table.remove(id)
      this.table.changed.next({ added: [], removed })
      mount.close()
    }
  }

  /** A standard control, own or inherited. Takes no lock, so ops may use it. */
  find<T extends ControlType>(id: ControlId<T>): Control<T> | undefined
  /** A control, own or inherited. Takes no lock, so ops may use it. */
  find(key: Key): Control | undefined
  find(key: Key): Control | undefined {
    const slot = this.table.find(key)
    return slot && Control.of(slot)
  }

  /** Gives the hardware the current values: calls `set` once for each writable cluster, and stops at the first error. */
  async setup(): Promise<void> {
    return this.owner.turn('setup', () => setUpAll(this.owner))
  }

  /** Runs `task` as one turn, so that no other call sees or disturbs what it does halfway. */
  async withLock<T>(task: (held: Held) => T | PromiseLike<T>, options: LockOptions = {}): Promise<T> {
    checkFunction("withLock's task", task)
    return holdLock(this.owner.actor, 'withLock', options, (scope) => task(new Held(this.owner, scope)))
  }

  /** Runs `task` after the present turn, outside the lock, so that it may call any handler. A failure is a warning. */
  post(task: () => unknown): void {
    checkFunction("post's task", task)
    const report = (error: unknown): void => warn(`A task posted to ${this.name} failed: ${messageOf(error)}`)
    this.owner.actor.post(() => void (async () => task())().catch(report))
  }

  /** The status log: one line for each of this handler's own controls. Nothing is printed. */
  async logStatus(prefix = ''): Promise<string[]> {
    return this.owner.turn('logStatus', () => statusLines(this.owner.slots, String(prefix)))
  }

  /** A new handle on these controls, as a program gets by opening a device. */
  open(): Controls {
    return new LocalControls(new HandlerEndpoint(this))
  }

  /** This handler and those below it, as they are at this moment. Takes no lock, so it also shows one that is stuck. */
  inspect(): HandlerState[] {
    return inspect(this)
  }

  /**
   * Fails the waiting calls and all later ones with `ENODEV`, also those through it to other owners, and completes the
   * streams. An op that is running has a second to finish, and its `signal` aborts. Included handlers stay open.
   */
  async close(): Promise<void> {
    const closed = this.owner.actor.close()
    this.calls.stopAll(this.owner.actor.closedError() as ControlError)
    await closed
    this.closing.next()
    this.owner.journal.end(this.owner.slots)
    for (const mount of this.mounts) mount.close()
  }

  /** As `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close()
  }

  /** @internal */
  checkOpen(): void {
    if (this.owner.closed) throw this.owner.actor.closedError()
  }

  #checkGrowing(): void {
    this.checkOpen()
    if (this.#error) throw this.#error
  }

  /** Runs `task`, which adds to the table, and then announces all that it added at once. */
  #grow<T>(task: (added: Slot[]) => T): T {
    const added: Slot[] = []
    const result = task(added)
    if (added.length > 0) this.table.changed.next({ added, removed: [] })
    return result
  }

  #create(request: Request, driver: Driver, added: Slot[]): Slot {
    const slot = new Slot(this.owner, define(request))
    const present = this.table.find(slot.id)
    if (present) {
      const advice =
        present.owner === this.owner ? '' : ' To override an inherited control, add yours before including.'
      const message = `${this.name} already has ${present.key} (${formatId(slot.id)}).${advice}`
      throw new ControlError('EEXIST', message, { key: slot.key })
    }
    new Cluster(this.owner, [slot], driver)
    this.#refer(slot, added)
    this.owner.slots.push(slot)
    return slot
  }

  #inherit(slots: readonly Slot[], filter: (control: Control) => boolean): void {
    const isWanted = (slot: Slot): boolean =>
      !slot.private && slot.descriptor.type !== 'class' && filter(Control.of(slot))
    const wanted = slots.filter(isWanted)
    this.#grow((added) => wanted.forEach((slot) => this.#refer(slot, added)))
    const taken = wanted.filter((slot) => this.table.find(slot.id) === slot)
    for (const reference of this.#parents) {
      const parent = reference.deref()
      if (!parent || parent.owner.closed) this.#parents.delete(reference)
      else parent.#replaceLost(taken)
    }
  }

  #replaceLost(slots: readonly Slot[]): void {
    const successors = slots.filter((slot) => replaces(slot, this.table.find(slot.id)))
    if (successors.length > 0) this.#inherit(successors, () => true)
  }

  #adopt(child: Handler): void {
    this.included.add(child)
    child.#parents.add(new WeakRef(this))
    this.#forgetReplaced()
  }

  /** Lets go of the lost parts that no control refers to, so that replugging for weeks uses no more memory. */
  #forgetReplaced(): void {
    const isReplaced = (owner: Owner, slots: readonly Slot[]): boolean =>
      owner.closed && !slots.some((slot) => this.table.find(slot.id) === slot)
    for (const child of this.included)
      if (child.owner.closed && isReplaced(child.owner, child.table.sorted())) this.included.delete(child)
    for (const mount of this.mounts.filter((each) => isReplaced(each, each.slots))) {
      this.mounts.splice(this.mounts.indexOf(mount), 1)
      this.#wereMounted.add(mount.endpoint)
    }
  }

  /** As in Linux, a control brings its class even if its id is taken. */
  #refer(slot: Slot, added: Slot[]): void {
    const id = classControlId(slot.id)
    const bringsClass = id !== slot.id && !isCompound(slot.descriptor.type) && standardById(id) !== undefined
    if (bringsClass && !this.table.find(id)) this.#create({ id }, driverOf(), added)
    const present = this.table.find(slot.id)
    if (present && !replaces(slot, present)) return
    this.table.add(slot)
    added.push(slot)
  }
}

/** @internal The handler in this thread that an endpoint is a handle on, if it is one. */
export function handlerBehind(endpoint: Endpoint): Handler | undefined {
  return endpoint instanceof HandlerEndpoint ? (endpoint.handler as Handler) : undefined
}

/** A control that works takes the place of one that is lost. */
function replaces(slot: Slot, present: Slot | undefined): boolean {
  return present !== undefined && present.owner.closed && !slot.owner.closed
}

/** `define` checks the fields. */
function requestOf(first: unknown, options: unknown): Request & { ops?: Ops } {
  if (isRecord(first)) return first as Request
  if (isRecord(options)) return { ...(options as object), id: first as number }
  throw new ControlError('EINVAL', `A control's options are an object, such as { max: 255 }, not ${quote(options)}.`)
}
