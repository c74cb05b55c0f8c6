// Every state and transition of both machines: what the graph must look like, and that the runtime takes it all.
import fc from 'fast-check'
import { CID, Handler } from 'v4l2-controls'
import { afterEach, expect, test, vi } from 'vitest'
import { transition } from 'xstate'
import { adjacencyMapToArray, getAdjacencyMap, getSimplePaths } from 'xstate/graph'
import { createAutoClusterMachine } from '../../machines/auto-cluster.js'
import { createClusterMachine } from '../../machines/cluster.js'
import { State } from '../../machines/state.js'
import { scenarioProperty } from '../../props/runtime/index.js'
import { HEAVY, codeOf, never } from '../support/drivers.js'

afterEach(() => void vi.restoreAllMocks())

const nameOf = ({ value }) => (typeof value === 'string' ? value : Object.entries(value).flat().join('.'))

function edgesOf(machine) {
  return adjacencyMapToArray(getAdjacencyMap(machine, {})).map(({ state, event, nextState }: any) => ({
    from: nameOf(state),
    event: event.type,
    to: nameOf(nextState),
    actions: transition(machine, state, event)[1].map(({ type }: any) => type),
    tags: [...nextState.tags],
  }))
}

const [clusterMachine, autoClusterMachine] = [createClusterMachine(), createAutoClusterMachine()]
const cluster = edgesOf(clusterMachine)
const auto = edgesOf(autoClusterMachine)

/** Every way from idle back to idle. */
function rounds(from = 'idle'): (typeof cluster)[] {
  const edges = cluster.filter((edge) => edge.from === from)
  return edges.flatMap((edge) => (edge.to === 'idle' ? [[edge]] : rounds(edge.to).map((rest) => [edge, ...rest])))
}

test.each([
  [clusterMachine, cluster],
  [autoClusterMachine, auto],
])('each state of $id can be reached, and left', (machine: any, edges) => {
  const leaves = (node) => (node.type === 'atomic' ? node.path.join('.') : Object.values(node.states).flatMap(leaves))
  const reached = new Set(getSimplePaths(machine).map(({ state }: any) => nameOf(state)))
  console.log(`${machine.id}: ${reached.size} states, ${edges.length} transitions`)
  expect(reached).toEqual(new Set(leaves(machine.root)))
  expect(new Set(edges.map(({ from }) => from))).toEqual(reached)
})

test('every request comes back to idle, with exactly one answer or roll-back', () => {
  console.log(`cluster: ${rounds().length} ways from idle to idle`)
  for (const round of rounds()) {
    const actions = round.flatMap((edge) => edge.actions)
    const failed = ['FAILED', 'ABANDONED'].includes(round.at(-1)!.event)
    expect(actions.filter((action) => ['answer', 'rollBack'].includes(action))).toEqual([
      failed ? 'rollBack' : 'answer',
    ])
  }
})

test('only a SET commits, and only after its grabs, its try and its set have passed', () => {
  const committing = rounds().filter((round) => round.some(({ actions }) => actions.includes('commit')))
  expect(committing).toHaveLength(3)
  for (const round of committing) {
    expect(round[0]!.event).toMatch(/^SET(_WITH_HAND_OVER)?$/)
    expect(round.slice(-4).map(({ from, event }) => `${from} ${event}`)).toEqual([
      'checking DONE',
      'trying DONE',
      'comparing CHANGED',
      'setting DONE',
    ])
  }
})

test('a state that calls an op has a way out however the op ends', () => {
  for (const { to } of cluster.filter(({ actions }) => actions.at(-1)!.startsWith('call'))) {
    const events = cluster.filter(({ from }) => from === to).map(({ event }) => event)
    expect(events.sort()).toEqual(['ABANDONED', 'DONE', 'FAILED'])
  }
})

test('the flags are updated exactly when the mode changes, and values are kept exactly when they stop being volatile', () => {
  const tagsOf = (state) => auto.find(({ to }) => to === state)?.tags ?? []
  for (const { from, to, actions } of auto) {
    const loses = (tag) => tagsOf(from).includes(tag) && !tagsOf(to).includes(tag)
    expect(actions.includes('updateFlags')).toBe(tagsOf(from).includes('inactive') !== tagsOf(to).includes('inactive'))
    expect(actions.includes('keepValues')).toBe(loses('volatile'))
  }
})

/** What the scripted driver cannot do: ops that hang, and a `try` that switches to manual by itself. */
async function takeTheRareWays() {
  const calls = ['set', 'try', 'get', 'setup']
  for (const [hung, call] of ['getVolatile', 'try', 'set'].flatMap((op) => calls.map((call) => [op, call]))) {
    const handler = new Handler('sensor', { opTimeout: 1 })
    const mode = handler.add(CID.AUTOGAIN, { default: true, ops: { [hung!]: never } })
    handler.autoCluster([mode, handler.add(CID.GAIN, { max: 9 })], { manualValue: false, volatile: true })
    const cam = handler.open()
    const wanted = call === 'get' ? 'gain' : { gain_automatic: false }
    await codeOf(call === 'setup' ? handler.setup() : cam[call!](wanted))
  }
  const handler = new Handler('sensor')
  const mode = handler.add(CID.AUTOGAIN, { default: true, ops: { try: (op) => op.assign(mode, false) } })
  handler.autoCluster([mode, handler.add(CID.GAIN, { max: 9 })], { manualValue: false, volatile: true })
  await handler.open().set({ gain: 1 })
}

test('the runtime takes every transition of both machines', HEAVY, async () => {
  const taken = new Set()
  const { on } = State.prototype
  vi.spyOn(State.prototype, 'on').mockImplementation(function (this: any, event) {
    taken.add(`${this.name} ${event}`)
    return on.call(this, event)
  })
  await fc.assert(scenarioProperty(['matches-model']), { seed: 1, numRuns: 300 })
  await takeTheRareWays()
  const all = [...cluster, ...auto].map(({ from, event }) => `${from} ${event}`)
  expect(all.filter((edge) => !taken.has(edge))).toEqual([])
})
