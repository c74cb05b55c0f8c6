import base from './vitest.config.js'

// The tests that run the core's sources in their own thread: workers and programs run the build, which has no mutants.
const include = ['test/{actor,handler,spec,replay,machines}/*.test.ts', 'test/client/controls.test.ts']

export default { ...base, test: { ...base.test, include, testTimeout: 20_000 } }
