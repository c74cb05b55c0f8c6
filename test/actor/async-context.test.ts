import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks'
import { stat } from 'node:fs'
import fc from 'fast-check'
import { CID, Handler } from 'v4l2-controls'
import { connect, share } from 'v4l2-controls/threads'
import { expect, test } from 'vitest'
import { createAsyncContext } from '../../src/actor/async-context.js'
import { codeOf, tick, withGain } from '../support/drivers.js'
import { inWorker } from '../support/workers.js'

const hasHook = 'kResourceStore' in new AsyncLocalStorage()

// First, because the last test's context is in use for good.
test('once all ops have ended, however they did, new promises are left alone', async () => {
  const marks = () => Object.getOwnPropertySymbols(Promise.resolve()).length
  const handler = new Handler('sensor', { opTimeout: 5 })
  const ends = [() => {}, () => tick(), () => JSON.parse(''), () => new Promise(() => {})]
  const gain = handler.add(CID.GAIN, { max: 9, default: 9, ops: { set: (op) => ends[op.value(gain)]!() } })
  const cam = await connect(share(handler))
  await cam.set({ gain: 0 })
  const atRest = marks()
  expect(await handler.withLock(marks)).toBe(atRest + (hasHook ? 1 : 0))

  await new Handler().withLock(async () => {
    cam.changes({ initial: true }).subscribe()
    for (const value of [1, 2, 3]) await codeOf(cam.set({ gain: value }))
  })
  await cam.close()
  expect(marks()).toBe(atRest)
})

test('a setSync that is refused leaves new promises alone too', async () => {
  const { result } = inWorker(
    async ({ Handler, connect }, { ticket }) => {
      const marks = () => Object.getOwnPropertySymbols(Promise.resolve()).length
      const cam = await connect(ticket)
      await new Handler().withLock(() => cam.close())
      const atRest = marks()
      const code = await (async () => cam.setSync({ gain: 1 }))().catch((error) => error.code)
      return [code, marks() - atRest]
    },
    { ticket: share(withGain().handler) },
  )
  expect(await result).toEqual(['ENODEV', 0])
})

test('a context has the value that AsyncLocalStorage has, by whatever way the code goes on', async () => {
  const [ours, nodes] = [createAsyncContext<number>(() => true), new AsyncLocalStorage<number | undefined>()]
  const outside = new AsyncResource('outside')
  const within = (value, next) => ours.run(value, () => nodes.run(value, next))
  const ways = {
    run: (next, at) => within(at, next),
    detach: (next) => within(undefined, next),
    'after a throw': (next, at) => {
      expect(() => within(at, () => JSON.parse(''))).toThrow()
      next()
    },
    promise: (next) => Promise.resolve().then(next),
    thenable: (next) => Promise.resolve({ then: next }),
    microtask: (next) => queueMicrotask(next),
    tick: (next) => process.nextTick(next),
    immediate: (next) => setImmediate(next),
    timer: (next) => setTimeout(next),
    file: (next) => stat('.', next),
    bound: (next) => outside.runInAsyncScope(next),
  }
  const property = fc.asyncProperty(fc.array(fc.constantFrom(...Object.keys(ways))), async (path) => {
    const seen: unknown[][] = [[], []]
    await new Promise<void>((resolve) => {
      const step = (at) => {
        seen[0]!.push(ours.getStore())
        seen[1]!.push(nodes.getStore())
        if (at < path.length) ways[path[at]!](() => step(at + 1), at)
        else resolve()
      }
      within(-1, () => step(0))
    })
    expect(seen[0]).toEqual(seen[1])
  })
  await fc.assert(property, { seed: 1 })
})
