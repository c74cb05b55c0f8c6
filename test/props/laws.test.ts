// Each law must be able to fail: break the runtime in the way that it guards against, and judge by that law alone.
import fc from 'fast-check'
import { afterEach, expect, test, vi } from 'vitest'
import { deadlockProperty, raceProperty, scenarioProperty } from '../../props/runtime/index.js'
import { Actor } from '../../src/actor/actor.js'
import { Lock } from '../../src/actor/lock.js'
import { Scope } from '../../src/actor/scope.js'
import { FLAG } from '../../src/control/flags.js'
import { AutoMode } from '../../src/handler/cluster/auto-mode.js'
import { Cluster } from '../../src/handler/cluster/cluster.js'
import { HandlerEndpoint } from '../../src/handler/handle/handler-endpoint.js'
import { Handler } from '../../src/handler/handler.js'
import { Journal } from '../../src/handler/state/journal.js'

afterEach(() => void vi.restoreAllMocks())

/** Replaces a method with `faulty(original, self, ...args)`. */
function wrap(type, method, faulty) {
  const original = type.prototype[method]
  vi.spyOn(type.prototype, method).mockImplementation(function (this: unknown, ...args) {
    return faulty(original.bind(this), this, ...args)
  })
}

const onFailure = (task, mend) =>
  (async () => task())().catch(async (error) => Promise.reject((await mend(error)) ?? error))

const STEP_FAULTS = {
  'try-changes-nothing': () =>
    wrap(Cluster, 'write', (write, _, items, how) => write(items, how.kind === 'try' ? { ...how, kind: 'set' } : how)),
  'get-changes-nothing': () =>
    wrap(Cluster, 'read', (read, _, items, kind) => ((items[0].slot.flags ^= FLAG.slider), read(items, kind))),
  'try-predicts-set': () =>
    wrap(Cluster, 'write', (write, _, items, how) => (how.kind === 'try' ? undefined : write(items, how))),
  'refused-batch-changes-nothing': () =>
    wrap(HandlerEndpoint, 'setBatch', (set, _, items, options) =>
      onFailure(
        () => set(items, options),
        () => set(items.slice(0, 1)).then(() => {}, Object),
      ),
    ),
  'error-index-tells-applied': () =>
    wrap(HandlerEndpoint, 'setBatch', (set, _, items, options) =>
      onFailure(
        () => set(items, options),
        (error) => Object.assign(error, { errorIndex: error.errorIndex < items.length ? 0 : items.length }),
      ),
    ),
  'only-master-ops-run': () => wrap(Handler, 'cluster', (cluster, _, all) => cluster(all.filter(Boolean).reverse())),
  'value-within-limits': () =>
    wrap(Journal, 'store', (store, _, slot, value) => store(slot, typeof value === 'number' ? value + 1 : value)),
  'flags-follow-mode': () =>
    wrap(AutoMode, 'follow', (follow, _, value) => follow(value).filter((action) => action !== 'updateFlags')),
  'private-stays-private': () => wrap(Handler, 'add', (add, _, config) => add({ ...config, private: false })),
  'paths-agree': () =>
    wrap(HandlerEndpoint, 'query', async (query, { handler }, id) =>
      handler.name === 'h0' ? query(id) : { ...(await query(id)), flags: [] },
    ),
  'events-replay-to-state': () => wrap(Journal, 'switchFlag', (_, __, slot, flag) => (slot.flags ^= flag)),
  'matches-model': () => wrap(Cluster, 'setUp', () => {}),
}

async function firstFailure(property, { shrink = false, seed = 1 } = {}) {
  const { errorInstance, counterexample } = await fc.check(property, { seed, numRuns: 500, endOnFailure: !shrink })
  return { law: (errorInstance as any)?.law, counterexample: counterexample as any }
}

test.each(Object.entries(STEP_FAULTS))('%s catches its fault, and shrinks it', async (name, plant) => {
  plant()
  const { law, counterexample } = await firstFailure(scenarioProperty([name as any]), { shrink: true })
  expect(law).toBe(name)
  expect(counterexample[0].steps.length).toBeLessThanOrEqual(10)
})

test('ops-never-overlap catches an actor without a lock', async () => {
  wrap(Lock, 'take', () => {})
  wrap(Lock, 'keep', () => {})
  // A race is judged by all its laws, and without a lock some break another one first.
  const laws: string[] = []
  for (let seed = 1; seed <= 10; seed++) laws.push((await firstFailure(raceProperty(), { seed })).law)
  expect(laws).toContain('ops-never-overlap')
})

test('linearizable catches a read that does not wait for its turn', async () => {
  wrap(HandlerEndpoint, 'getControl', (get, { directory }, id) => {
    const value = directory.find(id)?.pending
    return get(id).then((right) => (typeof value === 'number' ? value : right))
  })
  expect((await firstFailure(raceProperty())).law).toBe('linearizable')
})

test('every-call-settles catches a runtime that does not look for cycles', async () => {
  wrap(Scope, 'run', (_, __, code, argument) => code(argument))
  expect((await firstFailure(deadlockProperty())).law).toBe('every-call-settles')
})

test('deadlock-iff-cycle catches a false alarm', async () => {
  wrap(Actor, 'call', (call, actor, label, task) => {
    if (actor.lock.holder) throw actor.refusal('EDEADLK', 'It is busy.')
    return call(label, task)
  })
  expect((await firstFailure(deadlockProperty())).law).toBe('deadlock-iff-cycle')
})
