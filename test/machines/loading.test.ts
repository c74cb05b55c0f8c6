import { expect, test } from 'vitest'
import { createAutoClusterMachine } from '../../machines/auto-cluster.js'
import { createClusterMachine } from '../../machines/cluster.js'
import { State } from '../../machines/state.js'

test('a cluster starts idle', () => {
  expect(State.initial(createClusterMachine()).name).toBe('idle')
})

test.each(['CACHED', 'VOLATILE'])('an auto cluster that is %s starts in manual mode', (kind) => {
  expect(State.initial(createAutoClusterMachine()).on(kind).state.name).toBe(`${kind.toLowerCase()}.manual`)
})
