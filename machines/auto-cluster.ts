import { setup, type AnyStateMachine } from 'xstate'

/**
 * `CACHED` and `VOLATILE` choose the kind of cluster. `MANUAL` and `AUTO` say which mode the auto control's
 * committed value means. `WANT_MANUAL` announces a write that asks for manual mode, and `STAY` that it is over.
 */
export type AutoClusterEvent = 'CACHED' | 'VOLATILE' | 'MANUAL' | 'AUTO' | 'WANT_MANUAL' | 'STAY'

/** `inactive` and `volatile` are the manual members' flags. `handOver` has a write start from the hardware's values. */
export type AutoClusterTag = 'inactive' | 'volatile' | 'handOver'

// The machine only names its actions; the handler carries them out.
const actions = {
  /** Gives the manual members the flags that the new state's tags name. */
  updateFlags() {},
  /** Commits the manual members' new values, although they were volatile. */
  keepValues() {},
}

export type AutoClusterAction = keyof typeof actions

const takeOver = { target: 'manual', actions: ['keepValues', 'updateFlags'] } as const

/** The modes of an auto cluster. In auto mode, a volatile one's members are read from the hardware. */
export function createAutoClusterMachine(): AnyStateMachine {
  return setup({
    types: { events: {} as { type: AutoClusterEvent }, tags: {} as AutoClusterTag },
    actions,
  }).createMachine({
    id: 'autoCluster',
    initial: 'new',
    states: {
      new: { on: { CACHED: 'cached', VOLATILE: 'volatile' } },
      cached: {
        initial: 'manual',
        states: {
          manual: { on: { AUTO: { target: 'auto', actions: 'updateFlags' } } },
          auto: { tags: 'inactive', on: { MANUAL: { target: 'manual', actions: 'updateFlags' } } },
        },
      },
      volatile: {
        initial: 'manual',
        states: {
          manual: { on: { AUTO: { target: 'auto', actions: 'updateFlags' } } },
          // A `try` op can turn any write into a switch to manual, so `MANUAL` may come unannounced.
          auto: { tags: ['inactive', 'volatile'], on: { WANT_MANUAL: 'handingOver', MANUAL: takeOver } },
          handingOver: { tags: ['inactive', 'volatile', 'handOver'], on: { MANUAL: takeOver, STAY: 'auto' } },
        },
      },
    },
  })
}
