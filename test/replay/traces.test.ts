import { describe, expect, test } from 'vitest'
import { replay } from '../../src/replay/player.js'
import { scenarioOf, traces, u32Limits } from '../support/traces.js'

describe.each(Object.entries(traces))('the %s traces', (_, recorded) => {
  test.each(recorded.map((trace) => [trace.name, trace]))('%s', async (_, trace) => {
    expect(await replay(scenarioOf(trace))).toStrictEqual(trace)
  })
})

test("an event's limits are traced as the kernel's 32 signed bits hold them", async () => {
  expect(await replay(scenarioOf(u32Limits))).toStrictEqual(u32Limits)
})

test('all 526 traces are played', () => {
  expect(Object.values(traces).flat()).toHaveLength(526)
})

test.each([
  [{ name: 'x' }, /"name" and "steps"/],
  [{ name: 'x', steps: [{ do: 'dance' }] }, /Step 0 of 'x': there is no step 'dance'/],
  [{ name: 'x', steps: [{ do: 'get', control: 'gain' }] }, /no earlier step made the control 'gain'/],
  [{ name: 'x', steps: [{ do: 'cluster' }] }, /its fields are wrong/],
])('a scenario that makes no sense is refused: %j', async (scenario, message) => {
  await expect(replay(scenario as any)).rejects.toThrow(message)
})
