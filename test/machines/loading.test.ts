// Imported within the tests: mutation testing counts a file that fails to load as one that found nothing.
import { expect, test } from 'vitest'
import { State } from '../../machines/state.js'

test('a cluster starts idle', async () => {
  const { clusterMachine } = await import('../../machines/cluster.js')
  expect(State.initial(clusterMachine).name).toBe('idle')
})

test.each(['CACHED', 'VOLATILE'])('an auto cluster that is %s starts in manual mode', async (kind) => {
  const { autoClusterMachine } = await import('../../machines/auto-cluster.js')
  expect(State.initial(autoClusterMachine).on(kind).state.name).toBe(`${kind.toLowerCase()}.manual`)
})
