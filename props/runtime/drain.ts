import { setImmediate } from 'node:timers/promises'
import type { Scheduler } from 'fast-check'

/**
 * Lets the scheduler's tasks go until none is left and nothing moves. After every `burst` tasks all else comes to
 * rest; within a burst, they race with the runtime's own promises. No timer is involved, so a hang shows at once.
 */
export async function drain(scheduler: Scheduler, burst: number): Promise<void> {
  for (await setImmediate(); scheduler.count() > 0; await setImmediate()) {
    for (let i = 0; i < burst && scheduler.count() > 0; i++) await scheduler.waitNext(1)
  }
}
