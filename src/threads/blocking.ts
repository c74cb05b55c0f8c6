import { threadId } from 'node:worker_threads'
import { PROBE_INTERVAL, sendProbes } from '../actor/probes.js'
import type { Resource, Waiter } from '../actor/wait-graph.js'
import { flushOutboxes } from './outbox.js'

/** This thread, as something that calls from other threads wait for while it is blocked. */
export const thisThread: Resource & { holder: Waiter | undefined } = {
  name: `${threadId === 0 ? 'the main thread' : `thread ${threadId}`} (blocked in setSync)`,
  holder: undefined,
}

/** For each port on which this thread serves calls, a way to read it without the event loop. */
export const servedPorts = new Set<() => void>()

/**
 * Blocks until `isDone`, which is asked again whenever the doorbell rings; false if `timeout` passes first.
 * Meanwhile the thread still takes part in the search for cycles, since it may be part of one.
 */
export function block(waiter: Waiter, doorbell: Int32Array, timeout: number, isDone: () => boolean): boolean {
  const deadline = performance.now() + timeout
  thisThread.holder = waiter
  try {
    for (;;) {
      flushOutboxes()
      // Read before looking: a ring between the look and the wait then ends the wait at once.
      const rings = Atomics.load(doorbell, 0)
      if (isDone()) return true
      const left = deadline - performance.now()
      if (left <= 0) return false
      if (Atomics.wait(doorbell, 0, rings, Math.min(left, PROBE_INTERVAL)) !== 'timed-out') continue
      for (const readPort of servedPorts) readPort()
      sendProbes()
    }
  } finally {
    thisThread.holder = undefined
  }
}
