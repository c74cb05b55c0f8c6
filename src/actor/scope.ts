import { attempt, type Awaitable } from './awaitable.js'
import { WatchedPromise } from './watched-promise.js'
import { Wait, Waiter, currentWaiter, runAs, runDetached } from './wait-graph.js'

/** What a scope needs of the actor whose turn it is part of. */
interface Actor {
  readonly name: string
  holder: Scope | undefined
  readonly closed: boolean
  refusal(code: 'ETIMEDOUT', message: string): Error
  closedError(): Error
}

/**
 * One run of foreign code within an actor's turn. Until it ends, the calls that it makes count as awaited.
 * It can be given up on: then it counts as ended, though its code may still be running.
 */
export class Scope extends Waiter {
  /** Why it was given up on, if it was. */
  abandoned: Error | undefined = undefined
  declare readonly outer: Scope | undefined
  private readonly actor: Actor
  private controller: AbortController | undefined = undefined
  private giveUp: ((reason: Error) => void) | undefined = undefined
  private failures: { outcome: WatchedPromise<unknown>; error: unknown }[] | undefined = undefined
  /** Resolves when the last unfinished subtask has finished. */
  private busy: Promise<void> | undefined = undefined

  /** @param timeoutName The option that sets its time limit, for messages. */
  constructor(
    actor: Actor,
    readonly timeoutName = 'opTimeout',
  ) {
    super(actor.holder)
    this.actor = actor
  }

  /** Aborted when the code should stop. */
  get signal(): AbortSignal {
    return this.aborter.signal
  }

  private get aborter(): AbortController {
    return (this.controller ??= new AbortController())
  }

  /**
   * Runs `code`, then waits for its subtasks. Fails if the code does, if a subtask failed and nobody looked,
   * or with `ETIMEDOUT` after `timeout` milliseconds.
   */
  run<T, A>(code: (argument: A) => T | PromiseLike<T>, argument: A, timeout?: number): Awaitable<T> {
    if (this.actor.closed) throw this.refuse()
    this.actor.holder = this
    let result: T | PromiseLike<T>
    try {
      result = runAs(this, code, argument)
    } catch (error) {
      return this.fail(error, timeout)
    }
    if (this.busy || isThenable(result)) return this.await(result, timeout)
    this.leave()
    if (this.failures) this.throwUnseenFailure()
    return result
  }

  /** Runs `task` within this turn, after the subtasks started before it: at once if those have finished. */
  subtask<T>(task: () => Awaitable<T>): Promise<T> {
    // Inner code that borrows an outer scope must not queue behind the very subtask that it is part of.
    const caller = currentWaiter()
    if (caller instanceof Scope && caller.actor === this.actor) return caller.start(task)
    if (!caller) return this.start(task)
    // The caller holds something else, such as a shared lock, and now waits for the ops that the subtask runs.
    const actor = this.actor
    const wait = new Wait(caller, {
      name: actor.name,
      within: this,
      get holder() {
        return actor.holder
      },
    })
    const outcome = this.start(task)
    if (this.busy) void this.busy.then(() => wait.end())
    else wait.end()
    return outcome
  }

  /** Asks the code of this scope and of those around it to stop. */
  interrupt(reason: Error): void {
    this.abort(reason)
    this.outer?.interrupt(reason)
  }

  /** Gives up on this scope and on those around it. */
  abandonAll(reason: Error): void {
    this.abandon(reason)
    this.outer?.abandonAll(reason)
  }

  private abandon(reason: Error): void {
    this.abandoned ??= reason
    this.end()
    this.waits?.clear()
    this.giveUp?.(reason)
    this.abort(reason)
  }

  private abort(reason: Error): void {
    runDetached(() => this.aborter.abort(reason))
  }

  private timeOut(timeout: number): void {
    const reason = this.actor.refusal('ETIMEDOUT', `It did not finish within the ${this.timeoutName} of ${timeout} ms.`)
    for (let scope = this.actor.holder; scope && scope !== this.outer; scope = scope.outer) scope.abandon(reason)
  }

  private async await<T>(result: T | PromiseLike<T>, timeout: number | undefined): Promise<T> {
    const timer = timeout === undefined ? undefined : setTimeout(() => this.timeOut(timeout), timeout)
    let value: T
    try {
      value = await new Promise<T>((resolve, reject) => {
        this.giveUp = reject
        // A thenable may start its work only now, and that is still this scope's code.
        runAs(this, () => Promise.resolve(result)).then(resolve, reject)
      })
    } finally {
      while (this.busy) await this.busy
      clearTimeout(timer)
      this.leave()
    }
    if (this.abandoned) throw this.abandoned
    this.throwUnseenFailure()
    return value
  }

  private fail(error: unknown, timeout: number | undefined): Promise<never> {
    if (this.busy) return this.await(Promise.reject(error as Error), timeout)
    this.leave()
    throw error
  }

  private refuse(): Error {
    this.end()
    return (this.abandoned = this.actor.closedError())
  }

  private leave(): void {
    this.end()
    this.actor.holder = this.outer
  }

  private start<T>(task: () => Awaitable<T>): Promise<T> {
    const { promise: outcome, resolve, reject } = WatchedPromise.create<T>()
    const fail = (error: unknown): void => {
      this.failures ??= []
      this.failures.push({ outcome, error })
      outcome.silence()
      reject(error)
    }
    const begin = (): Awaitable<void> => (this.abandoned ? fail(this.abandoned) : attempt(task, resolve, fail))
    const running = this.busy ? this.busy.then(begin) : begin()
    if (running instanceof Promise) {
      const busy = (this.busy = running.then(() => {
        if (this.busy === busy) this.busy = undefined
      }))
    }
    return outcome
  }

  private throwUnseenFailure(): void {
    const unseen = this.failures?.find(({ outcome }) => !outcome.seen)
    if (unseen) throw unseen.error
  }
}

function isThenable<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof (value as PromiseLike<T> | undefined)?.then === 'function'
}
