import { setup, type AnyStateMachine } from 'xstate'

/** What a cluster is asked to do. */
export type ClusterRequest = 'SET' | 'SET_WITH_HAND_OVER' | 'TRY' | 'TRY_WITH_HAND_OVER' | 'READ' | 'SET_UP'

/** How the work of a phase went. `ABANDONED` is an op that timed out, or whose handler closed. */
export type ClusterReport = 'DONE' | 'FAILED' | 'ABANDONED' | 'CHANGED' | 'UNCHANGED'

// The machine only names its actions. The handler carries them out, and answers those of `entry` with a report.
const actions = {
  stageCurrent() {},
  stageNamed() {},
  markAllNew() {},
  callGetVolatile() {},
  checkGrabs() {},
  callTry() {},
  compare() {},
  callSet() {},
  commit() {},
  answer() {},
  rollBack() {},
}

export type ClusterAction = keyof typeof actions

const finish = { target: 'idle', actions: 'answer' } as const
const fail = { target: 'idle', actions: 'rollBack' } as const

/** On the way from auto to manual, a write starts from the hardware's values, or failing that from the stored ones. */
const handOver = (target: string) =>
  ({
    entry: 'callGetVolatile',
    on: {
      DONE: { target, actions: ['markAllNew', 'stageNamed'] },
      FAILED: { target, actions: ['stageCurrent', 'stageNamed'] },
      ABANDONED: fail,
    },
  }) as const

/** The phases of one cluster's reads and writes. A lone control is a cluster of one. */
export function createClusterMachine(): AnyStateMachine {
  return setup({
    types: { events: {} as { type: ClusterRequest | ClusterReport } },
    actions,
  }).createMachine({
    id: 'cluster',
    initial: 'idle',
    states: {
      idle: {
        on: {
          SET: { target: 'checking', actions: ['stageCurrent', 'stageNamed'] },
          SET_WITH_HAND_OVER: { target: 'handingOverToSet', actions: 'stageCurrent' },
          TRY: { target: 'rehearsing', actions: ['stageCurrent', 'stageNamed'] },
          TRY_WITH_HAND_OVER: { target: 'handingOverToTry', actions: 'stageCurrent' },
          READ: { target: 'reading', actions: 'stageCurrent' },
          SET_UP: { target: 'settingUp', actions: ['stageCurrent', 'markAllNew'] },
        },
      },
      handingOverToSet: handOver('checking'),
      checking: { entry: 'checkGrabs', on: { DONE: 'trying', FAILED: fail } },
      trying: { entry: 'callTry', on: { DONE: 'comparing', FAILED: fail, ABANDONED: fail } },
      comparing: { entry: 'compare', on: { CHANGED: 'setting', UNCHANGED: finish } },
      setting: {
        entry: 'callSet',
        on: { DONE: { target: 'idle', actions: ['commit', 'answer'] }, FAILED: fail, ABANDONED: fail },
      },
      handingOverToTry: handOver('rehearsing'),
      rehearsing: { entry: 'callTry', on: { DONE: finish, FAILED: fail, ABANDONED: fail } },
      reading: { entry: 'callGetVolatile', on: { DONE: finish, FAILED: fail, ABANDONED: fail } },
      settingUp: { entry: 'callSet', on: { DONE: finish, FAILED: fail, ABANDONED: fail } },
    },
  })
}
