import { settleBy, type Message } from '../../actor/actor.js'
import type { Awaitable } from '../../actor/awaitable.js'
import { currentWaiter, runFor } from '../../actor/wait-graph.js'
import { abortedError, checkNotAborted, onAbort } from '../../client/abort.js'
import { codeOf, toControlError, withDetails, type ControlError } from '../../control/control-error.js'
import type { Host } from '../nesting/host.js'
import type { Owner, Stoppable, Write } from '../state/slot.js'
import type { CallOrder, Ticket } from './call-order.js'

/** An open handle, as its calls see it. */
export interface Handle {
  readonly handler: Host
  readonly order: CallOrder
  /** Whether it serves another thread, whose calls were made some time before they arrive. */
  readonly isRemote: boolean
  /** How it makes a plain `S_EXT_CTRLS`. */
  readonly setting: Write
}

/**
 * One call on a handle, on its way from owner to owner. It is its own message in each mailbox, and it makes a promise
 * only if it has to wait, so a call that need not wait costs none and one that waits costs little.
 */
export abstract class HandleCall<T> implements Stoppable {
  readonly waiter = currentWaiter()
  node: Message['node'] = undefined
  wait: Message['wait'] = undefined
  private ticket: Ticket | undefined = undefined
  /** The owner that has it. Undefined while it stands in line. */
  private heldBy: Owner | undefined = undefined
  private onResult: ((result: T) => void) | undefined = undefined
  private onError: ((error: ControlError) => void) | undefined = undefined
  /** What only a call that can be stopped early needs. */
  private stopping: Stopping | undefined = undefined

  constructor(
    readonly handle: Handle,
    readonly label: string,
    signal: AbortSignal | undefined,
  ) {
    if (signal) this.stopping = { signal }
  }

  /** Does the work of one turn of the owner that `nextOwner` gave. */
  abstract run(): unknown

  /** Throws if the call is refused at once. Gives its owners, if it has more than one. */
  protected abstract prepare(): ReadonlySet<Owner> | undefined
  /** Undefined when it has finished. */
  protected abstract nextOwner(): Owner | undefined
  /** Whether it still has to go to `owner`, now that it has been sent to `current`. */
  protected abstract needs(owner: Owner, current: Owner): boolean
  protected abstract result(): T

  protected failure(thrown: unknown): ControlError {
    return toControlError(thrown)
  }

  /** Gives the result, or a promise of it if the call has to wait. It fails the same way. */
  start(): Awaitable<T> {
    try {
      const owners = this.prepare()
      if (owners || !this.handle.order.isEmpty) this.standInLine(owners)
      if (this.advance()) return this.result()
    } catch (error) {
      this.leave()
      throw this.failure(error)
    }
    return this.suspend()
  }

  /** In place of `start`, for a call whose turn began without it, and has had to wait. */
  joinTurn(owner: Owner, running: Promise<unknown>): Promise<T> {
    this.heldBy = owner
    settleBy(running, this)
    return this.suspend()
  }

  /** A turn that had to wait is over. */
  resolve(): void {
    if (!this.onResult) return
    this.heldBy = undefined
    try {
      if (!this.nextOwner() || runFor(this.waiter, () => this.advance())) this.succeed()
    } catch (error) {
      this.reject(error)
    }
  }

  reject(error: unknown): void {
    const reject = this.onError
    if (!reject) return
    const reason = this.stopping?.reason
    this.end()
    reject(this.failure(reason && codeOf(error) === 'ECANCELED' ? withProgressOf(error, reason) : error))
  }

  stop(error: ControlError): void {
    const stopping = (this.stopping ??= {})
    stopping.reason ??= error
    if (this.withdraw()) this.reject(error)
    else stopping.controller?.abort(error.cause)
  }

  abandon(error: ControlError): void {
    this.reject(error)
  }

  /** Aborts when the call is stopped, for a mounted camera, where it waits in another queue. */
  protected get stopSignal(): AbortSignal {
    return ((this.stopping ??= {}).controller ??= new AbortController()).signal
  }

  /** Whether it has made its promise, and not settled it. */
  protected get isPending(): boolean {
    return this.onResult !== undefined
  }

  /** Takes it out of its mailbox and its lines, without settling it. False if its turn has begun. */
  protected withdraw(): boolean {
    if (this.heldBy && !this.heldBy.withdraw(this)) return false
    this.heldBy = undefined
    this.leave()
    this.stopping = Object.assign(this.stopping ?? {}, { isWithdrawn: true })
    return true
  }

  protected succeed(): void {
    const resolve = this.onResult
    if (!resolve) return
    this.end()
    resolve(this.result())
  }

  /** Goes from owner to owner for as long as nothing waits. True if it has finished. */
  private advance(): boolean {
    for (let owner; (owner = this.nextOwner());) {
      const ticket = this.ticket
      if ((ticket || this.stopping) && !this.mayGoTo(owner)) return false
      this.heldBy = owner
      const isOver = owner.send(this)
      if (ticket) this.reached(ticket, owner)
      if (!isOver) return false
      this.heldBy = undefined
    }
    return true
  }

  /** False if it has been withdrawn, or has to wait in line. Throws if it has been stopped. */
  private mayGoTo(owner: Owner): boolean {
    const { stopping, ticket, handle } = this
    if (stopping?.isWithdrawn) return false
    if (stopping?.reason) throw stopping.reason
    checkNotAborted(stopping?.signal)
    if (!ticket) return true
    handle.handler.checkOpen()
    return !handle.order.mustWait(ticket, owner, () => this.resolve())
  }

  private standInLine(owners: ReadonlySet<Owner> | undefined): void {
    const { order } = this.handle
    const first = this.nextOwner()
    if (first && (owners || order.has(first))) this.ticket = order.enter(owners ?? new Set([first]), this.waiter)
  }

  private reached(ticket: Ticket, current: Owner): void {
    this.handle.order.leave(ticket, (owner) => this.needs(owner, current))
  }

  private suspend(): Promise<T> {
    const promise = new Promise<T>((resolve, reject) => {
      this.onResult = resolve
      this.onError = reject
    })
    this.handle.handler.calls.add(this)
    if (this.stopping?.signal) this.listen(this.stopping, this.stopping.signal)
    return promise
  }

  private listen(stopping: Stopping, signal: AbortSignal): void {
    const abort = (): void => this.stop(abortedError(signal))
    if (signal.aborted) abort()
    else stopping.unlisten = onAbort(signal, abort)
  }

  private leave(): void {
    if (this.ticket) this.handle.order.leave(this.ticket)
    this.ticket = undefined
  }

  private end(): void {
    this.onResult = this.onError = undefined
    this.leave()
    this.handle.handler.calls.delete(this)
    this.stopping?.unlisten?.()
  }
}

/** Why a call was stopped, with how far the mounted camera that gave `thrown` had got. */
function withProgressOf(thrown: unknown, reason: ControlError): ControlError {
  const { errorIndex, applied, unconfirmed } = toControlError(thrown)
  return withDetails(reason, { errorIndex, applied, unconfirmed })
}

interface Stopping {
  /** The caller's. */
  signal?: AbortSignal
  unlisten?: () => void
  /** Why it has been asked to stop. */
  reason?: ControlError
  controller?: AbortController
  isWithdrawn?: boolean
}
