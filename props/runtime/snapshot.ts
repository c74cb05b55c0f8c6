import type { Player } from '../../src/replay/player.js'
import { descriptorToTrace, toTrace } from '../../src/replay/trace-values.js'
import type { TraceDescriptor, TraceValue } from '../../src/replay/trace.js'

/** A control's limits, flags and stored value. */
export type ControlState = TraceDescriptor & { value: TraceValue }

/** By the names that the scenario gave the controls. */
export type Snapshot = Map<string, ControlState>

/** Looks at every control as its driver can. It calls no op. */
export async function snapshot({ handlers, controls, driver }: Player): Promise<Snapshot> {
  const states: Snapshot = new Map()
  for (const [name, handler] of handlers) {
    const own = [...controls].filter(([, control]) => driver.scripts.get(control)!.handler === name)
    if (own.length === 0) continue
    await handler.withLock((held) => {
      for (const [label, control] of own) {
        states.set(
          label,
          Object.assign(descriptorToTrace(control.describe()), { value: toTrace(held.current(control)) }),
        )
      }
    })
  }
  return states
}
