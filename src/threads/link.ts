import { threadId } from 'node:worker_threads'
import { countRemoteWaits } from '../actor/probes.js'
import { Wait, Waiter, currentWaiter } from '../actor/wait-graph.js'
import { checkNotAborted, onAbort } from '../client/abort.js'
import { ControlError, withDetails } from '../control/control-error.js'
import { block, thisThread } from './blocking.js'
import type { Channel } from './channel/channel.js'
import { EventReceiver } from './event-receiver.js'
import { MirrorReader } from './mirror-reader.js'
import { PendingCalls } from './pending-calls.js'
import { CALLER, type Hello, type RemoteCall, type ToConnection, type ToOwner } from './protocol.js'
import { fromWire } from './wire-error.js'

interface Pending {
  number: number
  resolve: (result: never) => void
  reject: (error: ControlError) => void
  wait: Wait | undefined
}

/** A connection's end of the channel: it matches answers with calls, and knows when the owner is gone. */
export class Link {
  readonly mirror: MirrorReader
  readonly events: EventReceiver
  readonly #channel: Channel<ToConnection, ToOwner>
  readonly #pending = new PendingCalls<Pending>()
  /** The number under which the owner knows each op that has called it. */
  readonly #callers = new WeakMap<Waiter, number>()
  #lastCall = 0
  /** How many calls and streams keep this thread alive. */
  #holds = 0
  /** Why calls are refused, once they are. */
  #refusal: ControlError | undefined
  #onAnswered: (() => void) | undefined
  #closed: Promise<void> | undefined

  constructor(
    channel: Channel<ToConnection, ToOwner>,
    readonly hello: Hello,
  ) {
    this.#channel = channel
    this.mirror = new MirrorReader(
      hello,
      () => channel.drain(),
      () => this.#closedError(),
    )
    this.events = new EventReceiver((message) => channel.send(message), hello.subscriptions)
    channel.listen(
      (message) => this.#receive(message),
      () => this.#lose(lostOwner(hello.name)),
    )
    channel.keepAlive(false)
  }

  /** Sends a call, filling in its number and caller. */
  call<T>(call: RemoteCall): Promise<T> {
    return new Promise<T>((resolve, reject) => this.send(call, resolve, reject))
  }

  /** As `call`, with no promise. It may throw. */
  send<T>(call: RemoteCall, resolve: (result: T) => void, reject: (error: ControlError) => void): void {
    const waiter = currentWaiter()
    if (waiter) call.caller = this.#numberOf(waiter)
    this.#begin(call, waiter, resolve, reject)
  }

  /** As `call`. Only the owner knows whether the call has begun, so an abort is a request to it. */
  async callWithSignal<T>(call: RemoteCall, signal: AbortSignal): Promise<T> {
    checkNotAborted(signal)
    const answered = this.call<T>(call)
    const unlisten = onAbort(signal, () => this.#channel.send({ type: 'abort', call: call.call }))
    try {
      return await answered
    } catch (error) {
      const isAborted = signal.aborted && (error as ControlError).code === 'ECANCELED'
      throw isAborted ? withDetails(error as ControlError, { cause: signal.reason }) : error
    } finally {
      unlisten()
    }
  }

  /** As `call`, but blocks this thread until the answer comes. */
  callSync<T>(call: RemoteCall, timeout: number): T {
    const { name, ownerThread, doorbell } = this.hello
    if (ownerThread === threadId) {
      throw new ControlError('EDEADLK', `setSync would block the very thread that runs ${name}. Await set instead.`)
    }
    const waiter = new Waiter()
    let outcome: { result: T } | { error: Error } | undefined
    call.caller = CALLER.blocks
    const isDone = (): boolean => (this.#channel.drain(), outcome !== undefined)
    try {
      this.#begin(
        call,
        waiter,
        (result: T) => (outcome = { result }),
        (error) => (outcome = { error }),
      )
      block(waiter, doorbell, timeout, isDone, () => this.#channel.send({ type: 'hurry', call: call.call }))
    } finally {
      waiter.end()
    }
    if (!outcome) {
      this.#finish(call.call)
      const advice = 'Its thread may be dead or busy, and the write may still happen.'
      throw new ControlError('ETIMEDOUT', `${name} did not answer within ${timeout} ms. ${advice}`)
    }
    if ('error' in outcome) throw outcome.error
    return outcome.result
  }

  checkOpen(): void {
    if (this.mirror.closed) throw this.#closedError()
  }

  /** Counts what keeps this thread alive. */
  hold(change: 1 | -1): void {
    this.#holds += change
    if (this.#holds === (change === 1 ? 1 : 0)) this.#channel.keepAlive(change === 1)
  }

  close(): Promise<void> {
    return (this.#closed ??= this.#close())
  }

  async #close(): Promise<void> {
    this.#refuse(new ControlError('ENODEV', `This connection to ${this.hello.name} is closed.`))
    this.events.endAll()
    const answered = new Promise<void>((resolve) => (this.#pending.size > 0 ? (this.#onAnswered = resolve) : resolve()))
    const closed = answered.then(() => this.#channel.close())
    // The calls still under way may be waiting for this very caller.
    if (!currentWaiter()) await closed
  }

  #numberOf(waiter: Waiter): number {
    if (!this.#callers.has(waiter)) this.#callers.set(waiter, this.#lastCall + 1)
    return this.#callers.get(waiter)!
  }

  #begin(call: RemoteCall, waiter: Waiter | undefined, resolve: Pending['resolve'], reject: Pending['reject']): void {
    // The mirror is slow to read while the owner writes to it. So a call that holds nothing up, and that follows
    // others, hears of a close as they do: by a message.
    if (this.#refusal || this.#pending.size === 0 || waiter) this.checkOpen()
    call.call = ++this.#lastCall
    this.#channel.send(call)
    this.#pending.add({ number: call.call, resolve, reject, wait: waiter && this.#remoteWait(waiter, call.call) })
    this.hold(1)
  }

  #remoteWait(waiter: Waiter, call: number): Wait {
    countRemoteWaits(1)
    return new Wait(waiter, {
      name: '',
      holder: undefined,
      forward: (probe) => this.#channel.send({ type: 'probe', call, probe }),
    })
  }

  #finish(call: number): Pending | undefined {
    const pending = this.#pending.take(call)
    if (!pending) return undefined
    this.hold(-1)
    if (pending.wait) countRemoteWaits(-1)
    pending.wait?.end()
    if (this.#pending.size === 0) this.#onAnswered?.()
    return pending
  }

  #receive(message: ToConnection): void {
    switch (message.type) {
      case 'result':
        return this.#finish(message.call)?.resolve(message.result as never)
      case 'failure':
        return this.#finish(message.call)?.reject(fromWire(message.error))
      case 'events':
        return this.events.receive(message.events, thisThread.holder !== undefined)
      case 'layout':
        return this.mirror.adopt(message)
      case 'end':
        return queueMicrotask(() => this.events.end(message.stream, message.error && fromWire(message.error)))
      case 'gone':
        return this.#lose(fromWire(message.error))
    }
  }

  #lose(error: ControlError): void {
    this.#refuse(error)
    for (let call; (call = this.#pending.first) !== undefined;) this.#finish(call)!.reject(this.#closedError())
    queueMicrotask(() => this.events.endAll(error))
  }

  #refuse(error: ControlError): void {
    this.#refusal ??= error
    this.mirror.close()
  }

  #closedError(): ControlError {
    return new ControlError('ENODEV', this.#refusal?.message ?? `${this.hello.name} is closed.`)
  }
}

export function lostOwner(name: string): ControlError {
  const hint = 'If it only had nothing else to do, share with { keepAlive: true }.'
  return new ControlError('ENODEV', `The thread that ran ${name} has ended. ${hint}`)
}
