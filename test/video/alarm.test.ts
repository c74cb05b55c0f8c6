import { expect, onTestFinished, test, vi } from 'vitest'
import { Alarm } from '../../src/video/ring/alarm.js'

function fakeAlarm() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'hrtime'] })
  onTestFinished(() => void vi.useRealTimers())
  const ring = vi.fn()
  return { ring, alarm: new Alarm(ring) }
}

test.each([
  [100, 10],
  [10, 100],
])('an alarm that was set for %i ms and then for %i rings once, at the sooner', (first, second) => {
  const { ring, alarm } = fakeAlarm()
  alarm.set(first)
  alarm.release()
  alarm.set(second)
  vi.advanceTimersByTime(10)
  expect([ring.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0])
  alarm.set(5)
  vi.advanceTimersByTime(5)
  expect(ring).toHaveBeenCalledTimes(2)
})

test('an alarm keeps the thread alive only from set to release', () => {
  const timers = () => process.getActiveResourcesInfo().filter((name) => name === 'Timeout').length
  const [alarm, before] = [new Alarm(() => {}), timers()]
  const counts = ['set', 'release', 'set', 'clear'].map((step) => (alarm[step](1000), timers() - before))
  expect(counts).toEqual([1, 0, 1, 0])
})
