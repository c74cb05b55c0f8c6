// A wait-for graph: code that holds a resource has an edge to each resource that it has called. A cycle is a deadlock.
import { threadId } from 'node:worker_threads'
import { createAsyncContext } from './async-context.js'

/** Something that code can wait for: an actor, a call into another thread, a blocked thread. */
export interface Resource {
  readonly name: string
  /** The innermost piece of running code that has to end before a waiter is served. */
  readonly holder: Waiter | undefined
  /** The code around the holder that need not end, if the resource is only part of that code's turn. */
  readonly within?: Waiter
  /** For a resource in another thread: carries on there with a search for a cycle. */
  forward?(probe: Probe): void
}

/** A search for a cycle through one wait, on its way from thread to thread. */
export interface Probe {
  /** The stamp of that wait. */
  readonly origin: bigint
  /** The resources passed so far. */
  readonly path: readonly string[]
  /** The stamps of the waits by which it crossed threads. */
  readonly crossed: readonly bigint[]
}

/** How many waiters have yet to end. With none, the context is neither asked nor passed on. */
let unended = 0

/** A piece of code whose calls count as awaited until it ends. Whoever makes one must end it. */
export class Waiter {
  ended = false
  /** Its unfinished calls to each resource, oldest first. */
  waits: Map<Resource, Set<Wait>> | undefined = undefined

  /** @param outer The code that this runs within, and that holds the same resource. */
  constructor(readonly outer?: Waiter) {
    unended++
  }

  end(): void {
    if (!this.ended) unended--
    this.ended = true
  }

  /**
   * Its calls wait only behind earlier calls with the same mark, because any other may be waiting for a lock that
   * it holds. Without a mark they wait behind all, until `hurry` is called.
   */
  get orderMark(): unknown {
    return this
  }

  /** Set by a call without a mark that is waiting behind others. */
  hurry: (() => void) | undefined = undefined
}

/** An edge of the graph: `waiter` has a call to `resource` that has not finished. */
export class Wait {
  /** Orders the waits of all threads by age, and tells them apart. */
  readonly stamp = nextStamp()

  constructor(
    readonly waiter: Waiter,
    readonly resource: Resource,
  ) {
    const waits = (waiter.waits ??= new Map<Resource, Set<Wait>>())
    waits.set(resource, (waits.get(resource) ?? new Set<Wait>()).add(this))
  }

  end(): void {
    const siblings = this.waiter.waits!.get(this.resource)
    if (siblings?.delete(this) && siblings.size === 0) this.waiter.waits!.delete(this.resource)
  }
}

const THREAD_BITS = 24n
let lastTime = 0n

function nextStamp(): bigint {
  const now = process.hrtime.bigint()
  lastTime = now > lastTime ? now : lastTime + 1n
  return (lastTime << THREAD_BITS) | BigInt(threadId)
}

const running = createAsyncContext<Waiter>(() => unended > 0)

/** The code on whose behalf a call is being made, unless that has ended. */
export function currentWaiter(): Waiter | undefined {
  const waiter = unended > 0 ? running.getStore() : undefined
  return waiter?.ended ? undefined : waiter
}

/** Runs `code`, and everything it starts, on behalf of `waiter`. */
export function runAs<T, A = undefined>(waiter: Waiter, code: (argument: A) => T, argument?: A): T {
  return running.run(waiter, code, argument as A)
}

/** Runs `code` on behalf of `waiter`, or of nobody. */
export function runFor<T>(waiter: Waiter | undefined, code: () => T): T {
  return waiter ? runAs(waiter, code) : runDetached(code)
}

/** Runs `code` on nobody's behalf: no one waits for the calls that it makes. */
export function runDetached<T>(code: () => T): T {
  return currentWaiter() ? running.run(undefined, () => code(), undefined) : code()
}

/** A resource that a search has reached, and how. */
export interface Reached {
  readonly resource: Resource
  readonly by?: Wait
  readonly from?: Reached
}

/** Each resource that `start` waits for, directly or not, starting with itself; optionally by older waits only. */
export function* reachableFrom(start: Resource, before?: bigint): Generator<Reached> {
  const seen = new Set([start])
  const queue: Reached[] = [{ resource: start }]
  for (const from of queue) {
    yield from
    for (let waiter = from.resource.holder; waiter && waiter !== from.resource.within; waiter = waiter.outer) {
      for (const [resource, [oldest]] of waiter.waits ?? []) {
        if (seen.has(resource) || (before !== undefined && !resource.forward && oldest!.stamp >= before)) continue
        seen.add(resource)
        queue.push({ resource, by: oldest!, from })
      }
    }
  }
}

/** Whether `resource` cannot be had until `waiter` ends. */
export function isHeldBy(resource: Resource, waiter: Waiter): boolean {
  for (let holder = resource.holder; holder && holder !== resource.within; holder = holder.outer) {
    if (holder === waiter) return true
  }
  return false
}

/** The names along the way by which a search came. */
export function pathTo(reached: Reached): string[] {
  const names: string[] = []
  for (let step: Reached | undefined = reached; step; step = step.from) names.push(step.resource.name)
  return names.reverse()
}

/** The cycle within this thread that `waiter` would close by waiting for `resource`, from that resource on. */
export function findCycle(waiter: Waiter, resource: Resource): string[] | undefined {
  for (const reached of reachableFrom(resource)) if (isHeldBy(reached.resource, waiter)) return pathTo(reached)
  return undefined
}
