import { threadId } from 'node:worker_threads'
import * as rxjs from 'rxjs'
import type { Awaitable } from '../actor/awaitable.js'
import { describeCycle, follow, startProbing, stopProbing } from '../actor/probes.js'
import { Wait, Waiter, runAs, runDetached, runFor, type Probe } from '../actor/wait-graph.js'
import { ControlError } from '../control/control-error.js'
import { HandlerEndpoint } from '../handler/handle/handler-endpoint.js'
import type { Host } from '../handler/nesting/host.js'
import { servers, thisThread } from './blocking.js'
import type { Channel } from './channel/channel.js'
import { EventSender } from './event-sender.js'
import type { MirrorWriter } from './mirror-writer.js'
import { CALLER, type Hello, type RemoteCall, type Subscribe, type ToConnection, type ToOwner } from './protocol.js'
import { toWire } from './wire-error.js'

/** Stands in the wait graph for the code in the other thread that waits for a call. */
class StandIn extends Waiter {
  constructor(readonly caller: number) {
    super()
  }

  override get orderMark(): unknown {
    return this.caller === CALLER.blocks ? undefined : this.caller
  }
}

/** Serves one connection, as one handle on a handler, until either of them closes. */
export class Server {
  readonly hello: Hello
  readonly #channel: Channel<ToOwner, ToConnection>
  readonly #endpoint: HandlerEndpoint
  readonly #events: EventSender
  /** By the call's number. */
  readonly #standIns = new Map<number, StandIn>()
  readonly #aborters = new Map<number, AbortController>()
  /** What was read while this thread was blocked or in mid-turn. A call that something waits for then waits for the thread. */
  readonly #backlog = new Map<ToOwner, Wait | undefined>()
  #isReadingAhead = false
  #unanswered = 0
  #isClosing = false

  constructor(channel: Channel<ToOwner, ToConnection>, handler: Host, mirror: MirrorWriter) {
    this.#channel = channel
    this.#endpoint = new HandlerEndpoint(handler, true)
    this.#events = new EventSender(this.#endpoint, (message) => channel.send(message))
    const { sequence, cells, subscriptions } = mirror
    const doorbell = new Int32Array(new SharedArrayBuffer(4))
    this.hello = {
      name: handler.name,
      driver: this.#endpoint.driver,
      ownerThread: threadId,
      sequence,
      cells,
      subscriptions,
      doorbell,
    }

    const links = new rxjs.Subscription(() => servers.delete(this.#readAhead))
    servers.add(this.#readAhead)
    links.add(mirror.layouts.subscribe((layout) => channel.send({ type: 'layout', ...layout })))
    links.add(mirror.awaited.subscribe(this.#readAhead))
    links.add(handler.closing.subscribe(() => this.#closeWhenAnswered()))
    channel.listen(
      (message) => this.#receive(message),
      () => {
        links.unsubscribe()
        // After the calls that were made before.
        queueMicrotask(() => void this.#endpoint.close())
      },
    )
  }

  #receive(message: ToOwner): void {
    if (message.type === 'probe' || (!this.#isReadingAhead && this.#backlog.size === 0)) this.#handle(message)
    else if (message.type === 'subscribe') this.#subscribeAhead(message)
    else this.#putOff(message)
  }

  #handle(message: ToOwner): void {
    switch (message.type) {
      case 'batch':
      case 'method':
        return this.#serve(message)
      case 'abort':
        return this.#aborters.get(message.call)?.abort()
      case 'hurry':
        return this.#standIns.get(message.call)?.hurry?.()
      case 'subscribe':
        return this.#subscribe(message, message.holdsLock)
      case 'unsubscribe':
        return this.#events.unsubscribe(message.stream)
      case 'delivered':
        return this.#events.noteDelivered(message.events)
      case 'probe':
        return this.#follow(message.call, message.probe)
    }
  }

  #serve(call: RemoteCall): void {
    const standIn = this.#standInFor(call)
    this.#unanswered++
    let result: Awaitable<unknown>
    try {
      result = standIn ? runAs(standIn, () => this.#perform(call)) : this.#perform(call)
    } catch (error) {
      return this.#fail(call, error)
    }
    if (!(result instanceof Promise)) return this.#succeed(call, result)
    result.then(
      (value) => this.#succeed(call, value),
      (error: unknown) => this.#fail(call, error),
    )
  }

  #standInFor({ call, caller }: RemoteCall): StandIn | undefined {
    if (caller === CALLER.free) return undefined
    // One that stood for the call in the backlog.
    this.#standIns.get(call)?.end()
    const standIn = new StandIn(caller)
    this.#standIns.set(call, standIn)
    return standIn
  }

  #perform(call: RemoteCall): Awaitable<unknown> {
    if (call.type === 'method')
      return (this.#endpoint[call.method] as (...args: unknown[]) => Promise<unknown>)(...call.args)
    const { kind, items, options } = call
    if (!options.isAbortable) return this.#endpoint.batch(kind, items, options)
    const aborter = new AbortController()
    this.#aborters.set(call.call, aborter)
    return this.#endpoint.batch(kind, items, { ...options, signal: aborter.signal })
  }

  #succeed(call: RemoteCall, result: unknown): void {
    this.#answer(call, { type: 'result', call: call.call, result })
  }

  #fail(call: RemoteCall, error: unknown): void {
    this.#answer(call, { type: 'failure', call: call.call, error: toWire(error) })
  }

  #answer({ call, caller }: RemoteCall, answer: ToConnection): void {
    if (caller !== CALLER.free) {
      this.#standIns.get(call)!.end()
      this.#standIns.delete(call)
    }
    if (this.#aborters.size > 0) this.#aborters.delete(call)
    this.#events.flush()
    this.#channel.send(answer)
    if (caller === CALLER.blocks) {
      Atomics.add(this.hello.doorbell, 0, 1)
      Atomics.notify(this.hello.doorbell, 0)
    }
    if (--this.#unanswered === 0 && this.#isClosing) this.#closeWhenAnswered()
  }

  /** As one that holds a lock, a subscriber gets its first events without waiting for a turn. */
  #subscribe({ stream, options }: Subscribe, holdsLock: boolean): void {
    const waiter = holdsLock ? new Waiter() : undefined
    runFor(waiter, () => this.#events.subscribe(stream, options))
    waiter?.end()
  }

  /** First events must show what the connection's earlier calls did. Until those have run, it hears only of changes. */
  #subscribeAhead(message: Subscribe): void {
    const { stream, options } = message
    if (!options.initial || ![...this.#backlog.keys()].some(isCall)) return this.#subscribe(message, true)
    this.#events.subscribe(stream, { ...options, initial: false })
    this.#putOff(message)
  }

  #follow(call: number, probe: Probe): void {
    const standIn = this.#standIns.get(call)
    if (!standIn) return
    // While this thread is blocked, a call that has begun here waits for the thread too, wherever it has got to.
    const hasBegun = !standIn.waits?.has(thisThread)
    follow(probe, thisThread.holder && hasBegun ? thisThread : { name: '', holder: standIn })
  }

  /** Takes the probes and the subscriptions that have been sent, where no call can be run. Tells if calls wait here. */
  readonly #readAhead = (): boolean => {
    const wasReadingAhead = this.#isReadingAhead
    this.#isReadingAhead = true
    this.#channel.drain()
    this.#isReadingAhead = wasReadingAhead
    return this.#unanswered > 0 || this.#backlog.size > 0
  }

  #putOff(message: ToOwner): void {
    if (this.#backlog.size === 0) queueMicrotask(() => runDetached(() => this.#resume()))
    const standIn = isCall(message) ? this.#standInFor(message) : undefined
    const wait = standIn && new Wait(standIn, thisThread)
    this.#backlog.set(message, wait)
    if (!wait) return
    startProbing(wait, (cycle) => {
      this.#takeUp(message)
      this.#unanswered++
      this.#fail(message as RemoteCall, new ControlError('EDEADLK', describeCycle(cycle)))
    })
  }

  #takeUp(message: ToOwner): void {
    const wait = this.#backlog.get(message)
    this.#backlog.delete(message)
    if (wait) stopProbing(wait)
  }

  #resume(): void {
    for (const message of this.#backlog.keys()) {
      this.#takeUp(message)
      this.#handle(message)
    }
  }

  #closeWhenAnswered(): void {
    this.#isClosing = true
    if (this.#unanswered > 0) return
    // After the streams have said that they end.
    queueMicrotask(() => {
      this.#channel.send({ type: 'gone', error: toWire(this.#endpoint.handler.owner.actor.closedError()) })
      this.#channel.close()
    })
  }
}

function isCall(message: ToOwner): message is RemoteCall {
  return message.type === 'batch' || message.type === 'method'
}
