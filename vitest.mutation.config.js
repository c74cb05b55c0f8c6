import { fileURLToPath } from 'node:url'
import { BaseSequencer } from 'vitest/node'
import base from './vitest.config.js'

// The tests that run the core's sources in their own thread: workers and programs run the build, which has no mutants.
const include = ['test/{actor,handler,spec,replay,machines}/*.test.ts', 'test/client/controls.test.ts']
const SLOW = ['mount', 'deadlock', 'turns', 'traces', 'graph']

/** A mutant's run ends at the first failure, so the slow files go last. */
class QuickFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => SLOW.findIndex((name) => moduleId.endsWith(`/${name}.test.ts`))
    return files.toSorted((a, b) => rank(a) - rank(b))
  }
}

// Many mutants hang, so the time limit is short.
const test = { include, isolate: false, testTimeout: 2000, sequence: { sequencer: QuickFirst } }

const core = { find: /^v4l2-controls$/, replacement: fileURLToPath(new URL('test/support/core.ts', import.meta.url)) }

export default { resolve: { alias: [core, ...base.resolve.alias] }, test }
