import type { Awaitable } from './awaitable.js'
import { Lock } from './lock.js'
import { Mailbox, type MailboxNode } from './mailbox.js'
import { stopProbing, describeCycle, startProbing } from './probes.js'
import type { Scope } from './scope.js'
import { Wait, currentWaiter, findCycle, runDetached, type Resource, type Waiter } from './wait-graph.js'

export type Refusal = 'EAGAIN' | 'EDEADLK' | 'ENODEV' | 'ETIMEDOUT'

export interface ActorOptions {
  mailboxLimit: number
  /** Makes the errors with which calls are refused. */
  refusal: (code: Refusal, message: string) => Error
  /** Runs after each turn, outside the lock. It must not throw. */
  afterTurn: () => void
}

/** A request for one turn. `resolve` and `reject` are called only if it has to wait. */
export interface Message {
  /** Says what holds the lock. */
  readonly label: string
  /** The code that waits for it, if that holds anything. */
  readonly waiter: Waiter | undefined
  run(): unknown
  resolve(result: unknown): void
  reject(error: unknown): void
  /** The actor's own: its place in the mailbox, and its edge in the wait graph. */
  node?: MailboxNode<Message> | undefined
  wait?: Wait | undefined
}

/** How long `close` lets running code finish, in milliseconds. */
export const CLOSING_GRACE = 1000

/** Runs tasks one turn at a time, in order of arrival, and refuses the call that would close a cycle of waits. */
export class Actor implements Resource {
  readonly mailbox = new Mailbox<Message>()
  readonly lock = new Lock()
  holder: Scope | undefined = undefined
  readonly refusal: ActorOptions['refusal']
  readonly #mailboxLimit: number
  readonly #afterTurn: () => void
  #posted: (() => void)[] | undefined
  #draining = false
  #closed = false

  constructor(
    readonly name: string,
    options: ActorOptions,
  ) {
    this.refusal = options.refusal
    this.#mailboxLimit = options.mailboxLimit
    this.#afterTurn = options.afterTurn
  }

  get closed(): boolean {
    return this.#closed
  }

  /** Whether a call from outside would run at once. */
  get isIdle(): boolean {
    return this.lock.holder === undefined && this.mailbox.size === 0
  }

  /**
   * Runs `task` with the lock held: at once if the actor is idle. `label` says what holds the lock.
   * Throws `ENODEV`, `EDEADLK` or `EAGAIN` if the call is refused.
   */
  call<T>(label: string, task: () => Awaitable<T>): Awaitable<T> {
    const waiter = currentWaiter()
    if (this.#admit(waiter)) return this.#turn({ label, run: task }) as Awaitable<T>
    return new Promise<unknown>((resolve, reject) =>
      this.#enqueue({ label, waiter, run: task, resolve, reject }, waiter),
    ) as Promise<T>
  }

  /** As `call`, with no promise of its own. Gives true if the turn is already over. */
  send(message: Message): boolean {
    const waiter = message.waiter?.ended ? undefined : message.waiter
    if (this.#admit(waiter)) {
      const running = this.#turn(message)
      if (!(running instanceof Promise)) return true
      settleBy(running, message)
    } else this.#enqueue(message, waiter)
    return false
  }

  /** Whether a call made here and now would run at once. */
  get isReady(): boolean {
    return !this.#closed && this.isIdle && currentWaiter() === undefined
  }

  /** As `call`, for a caller that has just seen `isReady`. */
  runNow(task: Pick<Message, 'label' | 'run'>): unknown {
    return this.#turn(task)
  }

  /** Takes a message back, unanswered. False if its turn has begun. */
  withdraw(message: Message): boolean {
    if (!message.node) return false
    this.#take(message).wait?.end()
    message.wait = undefined
    return true
  }

  /** Throws `EAGAIN` if one more call is too many. `others` wait for this actor outside its mailbox. */
  checkRoom(others = 0): void {
    const waiting = this.mailbox.size + others
    if (waiting < this.#mailboxLimit) return
    const advice = 'Await some before making more, or raise mailboxLimit.'
    throw this.refusal('EAGAIN', `${this.name} already has ${waiting} calls waiting. ${advice}`)
  }

  /** Starts `task` once the present turn, if any, is over: outside the lock, and with nobody waiting for it. */
  post(task: () => void): void {
    if (this.lock.holder === undefined) queueMicrotask(() => runDetached(task))
    else (this.#posted ??= []).push(task)
  }

  /**
   * Refuses the waiting calls and all later ones with `ENODEV`, and asks running code to stop.
   * Resolves when that has ended or has been given up on; at once for a caller that it may be waiting for.
   */
  async close(): Promise<void> {
    this.#closed = true
    const error = this.closedError()
    while (this.mailbox.first) this.#refuse(this.mailbox.first, error)
    this.holder?.interrupt(error)
    if (this.lock.holder === undefined) return
    const overdue = setTimeout(() => this.holder?.abandonAll(error), CLOSING_GRACE)
    const ended = Promise.resolve()
      .then(() => this.lock.released())
      .then(() => clearTimeout(overdue))
    if (!currentWaiter()) await ended
  }

  closedError(): Error {
    return this.refusal('ENODEV', `${this.name} is closed.`)
  }

  /** Whether a call may run at once. Throws if it may not even wait. */
  #admit(waiter: Waiter | undefined): boolean {
    // A call from another turn always goes through the mailbox, so a long chain of calls needs no deep stack.
    if (!waiter && !this.#closed && this.isIdle) return true
    this.#checkMayWait(waiter)
    return false
  }

  #checkMayWait(waiter: Waiter | undefined): void {
    if (this.#closed) throw this.closedError()
    const cycle = waiter && findCycle(waiter, this)
    if (cycle) throw this.refusal('EDEADLK', describeCycle(cycle))
    this.checkRoom()
  }

  #enqueue(message: Message, waiter: Waiter | undefined): void {
    message.node = this.mailbox.put(message)
    if (waiter) this.#addWait(message, waiter)
    if (!this.#draining) void this.#drain()
  }

  #addWait(message: Message, waiter: Waiter): void {
    message.wait = new Wait(waiter, this)
    startProbing(message.wait, (cycle) => this.#refuse(message, this.refusal('EDEADLK', describeCycle(cycle))))
  }

  #take(message: Message): Message {
    this.mailbox.withdraw(message.node!)
    message.node = undefined
    if (message.wait) stopProbing(message.wait)
    return message
  }

  #refuse(message: Message, error: Error): void {
    this.withdraw(message)
    message.reject(error)
  }

  async #drain(): Promise<void> {
    this.#draining = true
    while (this.mailbox.size > 0) {
      await this.lock.released()
      while (this.lock.holder === undefined && this.mailbox.first) this.#deliver(this.#take(this.mailbox.first))
    }
    this.#draining = false
  }

  #deliver(message: Message): void {
    const { wait } = message
    message.wait = undefined
    let result: unknown
    try {
      result = this.#turn(message, wait)
    } catch (error) {
      return message.reject(error)
    }
    if (result instanceof Promise) settleBy(result, message)
    else message.resolve(result)
  }

  #turn(message: Pick<Message, 'label' | 'run'>, wait?: Wait): unknown {
    let result: unknown
    this.lock.take(message.label)
    try {
      result = message.run()
    } catch (error) {
      this.#endTurn(wait)
      throw error
    }
    if (result instanceof Promise) return this.#keepLock(result, wait)
    this.#endTurn(wait)
    return result
  }

  #keepLock(running: Promise<unknown>, wait: Wait | undefined): Promise<unknown> {
    this.lock.keep()
    return running.finally(() => this.#endTurn(wait))
  }

  #endTurn(wait: Wait | undefined): void {
    wait?.end()
    this.lock.release()
    if (this.#posted) this.#startPosted(this.#posted)
    this.#afterTurn()
  }

  #startPosted(tasks: readonly (() => void)[]): void {
    this.#posted = undefined
    for (const task of tasks) this.post(task)
  }
}

/** Answers a message with the promise's outcome. */
export function settleBy(running: Promise<unknown>, message: Message): void {
  running.then(
    (result) => message.resolve(result),
    (error: unknown) => message.reject(error),
  )
}
