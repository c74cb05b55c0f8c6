import { afterEach, expect, test, vi } from 'vitest'
import { Actor } from '../../src/actor/actor.js'
import { stopProbing, countRemoteWaits, follow, sendProbes, startProbing } from '../../src/actor/probes.js'
import { Scope } from '../../src/actor/scope.js'
import { Wait, Waiter, runAs } from '../../src/actor/wait-graph.js'
import { gate, tick } from '../support/drivers.js'

afterEach(() => void vi.useRealTimers())

const held = (name) => ({ name, holder: new Waiter() })

/** `from` calls into another thread, where the call queues on `to`. */
function callRemote(from, to) {
  const standIn = held('')
  const forward = vi.fn((probe) => follow(probe, standIn))
  new Wait(from.holder, { name: '', holder: undefined, forward })
  const wait = new Wait(standIn.holder, to)
  const refuse = vi.fn()
  startProbing(wait, refuse)
  return { wait, refuse, forward }
}

test('only the youngest call of a cycle is refused, and a call that merely waits on the cycle is not', () => {
  const [a, b, c, outsider] = ['a', 'b', 'c', 'outsider'].map(held)
  const calls = [callRemote(a, b), callRemote(b, c), callRemote(c, a), callRemote(outsider, a)]
  sendProbes()
  expect(calls.map(({ refuse }) => refuse.mock.calls)).toEqual([[], [], [[['a', 'b', 'c']]], []])
  calls.forEach(({ wait }) => stopProbing(wait))
})

test('a call that has left its queue, or whose caller has ended, is not refused', () => {
  for (const letOff of [stopProbing, (wait) => wait.waiter.end()]) {
    const [a, b] = ['a', 'b'].map(held)
    const calls = [callRemote(a, b), callRemote(b, a)]
    letOff(calls[1].wait)
    sendProbes()
    expect(calls[1].refuse).not.toHaveBeenCalled()
    calls.forEach(({ wait }) => stopProbing(wait))
  }
})

test("an actor's call sends probes while it is queued, and none once it runs or is refused", async () => {
  const actor = new Actor('a', { mailboxLimit: 9, refusal: (code) => new Error(code), afterTurn() {} })
  const [answer, forward] = [gate(), vi.fn()]
  const probes = () => (forward.mockClear(), sendProbes(), forward.mock.calls.length)
  const call = (task) => runAs(new Waiter(), () => actor.call('task', task))
  const running = call(() => {
    const scope = new Scope(actor)
    new Wait(scope, { name: '', holder: undefined, forward })
    return scope.run(() => answer.opened)
  })
  await tick()
  expect(probes()).toBe(0)
  const queued = call(() => {})
  expect(probes()).toBe(1)
  const closing = actor.close()
  await expect(queued).rejects.toThrow('ENODEV')
  expect(probes()).toBe(0)
  answer.open()
  await Promise.all([running, closing])
})

test('probes go out only while this thread waits for another, and then the timer stops', () => {
  vi.useFakeTimers()
  const [a, b, c] = ['a', 'b', 'c'].map(held)
  const [onward, queued] = [callRemote(b, c), callRemote(a, b)]
  for (const probes of [2, 4]) {
    countRemoteWaits(1)
    countRemoteWaits(1)
    countRemoteWaits(-1)
    vi.advanceTimersByTime(100)
    countRemoteWaits(-1)
    vi.advanceTimersByTime(100)
    expect([onward.forward.mock.calls.length, vi.getTimerCount()]).toEqual([probes, 0])
  }
  for (const { wait } of [onward, queued]) stopProbing(wait)
})

test('stamps rise even if the clock does not', () => {
  const clock = vi.spyOn(process.hrtime, 'bigint').mockReturnValue(0n)
  const [first, second] = [0, 1].map(() => new Wait(new Waiter(), held('a')).stamp)
  clock.mockRestore()
  const now = process.hrtime.bigint()
  expect(second).toBeGreaterThan(first)
  expect(new Wait(new Waiter(), held('a')).stamp >> 24n).toBeGreaterThanOrEqual(now)
})
