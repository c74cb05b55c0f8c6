import { CID, Handler } from 'v4l2-controls'
import { connect, share } from 'v4l2-controls/threads'
import { expect, test } from 'vitest'
import { codeOf, withGain } from '../support/drivers.js'
import { inWorker } from '../support/workers.js'

/** One thread of a ring. A write of 1 waits until every thread is in its op, and then writes 2 to the next. */
async function ringMember({ Handler, CID, share, connect, send, receive }, { name, barriers, size, way }) {
  const handler = new Handler(name)
  const meet = async (barrier) => {
    Atomics.add(barriers, barrier, 1)
    while (Atomics.load(barriers, barrier) < size) await new Promise((resolve) => setTimeout(resolve, 1))
  }
  const callNext = async () =>
    way === 'setSync' ? next.setSync({ gain: 2 }, { timeout: 60_000 }) : next.set({ gain: 2 })
  const gain = handler.add(CID.GAIN, {
    max: 9,
    ops: { set: (op) => (op.value(gain) === 1 ? meet(1).then(callNext) : undefined) },
  })
  send({ ticket: share(handler, { keepAlive: true }) })
  let next = await connect((await receive()).ticket)
  if (way === 'a mount') {
    const parent = new Handler('parent')
    await parent.mount(next)
    next = parent.open()
  }
  // Mounting lists the next handler, which needs its lock, so nobody may be in an op yet.
  await meet(0)
  const outcome = await gain.set(1).then(
    () => 'ok',
    ({ code, message }) => `${code} ${message}`,
  )
  return [outcome, await next.set({ gain: 3 })]
}

test.each([
  [2, 'set'],
  [4, 'set'],
  [3, 'a mount'],
  [2, 'setSync'],
  [3, 'setSync'],
])('in a ring of %i threads entered at once through %s, exactly one call fails', async (size, way) => {
  const barriers = new Int32Array(new SharedArrayBuffer(8))
  const names = Array.from({ length: size }, (_, i) => `ring${i}`)
  const ring = names.map((name) => inWorker(ringMember, { name, barriers, size, way }))
  const tickets = await Promise.all(ring.map((member) => member.next()))
  ring.forEach((member, i) => member.post(tickets[(i + 1) % size]))
  const results = await Promise.all(ring.map(({ result }) => result))

  const failures = results.map(([outcome]) => outcome).filter((outcome) => outcome !== 'ok')
  expect(failures).toEqual([expect.stringMatching(/^EDEADLK .*op\.set.*post/)])
  for (const name of way === 'setSync' ? ['blocked in setSync'] : names) expect(failures[0]).toContain(name)
  expect(results.map(([, afterwards]) => afterwards)).toEqual(Array(size).fill({ gain: 3 }))
})

test('an op that awaits its own handler by way of a connection is refused, and that write never happens', async () => {
  const written: number[] = []
  const { handler, gain } = withGain({ set: () => remote.set({ hue: 1 }) })
  handler.add(CID.HUE, { max: 9, ops: { set: () => void written.push(1) } })
  const remote = await connect(share(handler))
  expect(await codeOf(gain.set(1))).toBe('EDEADLK')
  expect([await remote.get(['gain', 'hue']), written]).toEqual([{ gain: 0, hue: 0 }, []])
})

test('setSync on a control that leads back to the blocked thread is EDEADLK', async () => {
  const worker = inWorker(async ({ Handler, CID, share, connect, send, receive }) => {
    const lens = new Handler('lens')
    lens.add(CID.FOCUS_ABSOLUTE, { max: 9 })
    send({ ticket: share(lens) })
    const cam = await connect((await receive()).ticket)
    try {
      return cam.setSync({ focus_absolute: 1 }, { timeout: 60_000 })
    } catch ({ code }: any) {
      return [code, await cam.get('focus_absolute'), await cam.set({ focus_absolute: 2 })]
    }
  })
  const camera = new Handler('camera')
  await camera.mount(await connect((await worker.next()).ticket))
  worker.post({ ticket: share(camera) })
  expect(await worker.result).toEqual(['EDEADLK', 0, { focus_absolute: 2 }])
})

test('setSync is EDEADLK if it waits for a call that has begun in the blocked thread', async () => {
  const worker = inWorker(async ({ Handler, CID, share, connect, send, receive }) => {
    const lens = new Handler('lens')
    let entered, finish
    const inOp = new Promise((resolve) => (entered = resolve))
    lens.add(CID.FOCUS_ABSOLUTE, { max: 9, ops: { set: () => new Promise((resolve) => entered((finish = resolve))) } })
    send({ ticket: share(lens, { keepAlive: true }) })
    const cam = await connect((await receive()).ticket)
    send('ready')
    await inOp
    try {
      return cam.setSync({ gain: 2 }, { timeout: 60_000 })
    } catch ({ code }: any) {
      return code
    } finally {
      finish()
    }
  })
  const lens = await connect((await worker.next()).ticket)
  const { handler, gain } = withGain({ set: () => lens.set({ focus_absolute: 1 }) })
  worker.post({ ticket: share(handler) })
  await worker.next()
  expect(await Promise.all([gain.set(1), worker.result])).toEqual([1, 'EDEADLK'])
})

test('no false alarm: slow chains both ways between two threads, with calls queued on each', async () => {
  const slow = () => new Promise((resolve) => setTimeout(resolve, 120))
  const leaf = withGain({ set: slow }, {}, 'leaf')
  const worker = inWorker(
    async ({ Handler, CID, share, connect, send }, { ticket }) => {
      const leaf = await connect(ticket)
      const middle = new Handler('middle')
      const gain = middle.add(CID.GAIN, { max: 255, ops: { set: (op) => leaf.set({ gain: op.value(gain) }) } })
      send({ ticket: share(middle, { keepAlive: true }) })
    },
    { ticket: share(leaf.handler) },
  )
  const middle = await connect((await worker.next()).ticket)
  const tops = [1, 2, 3].map((n) => withGain({ set: () => middle.set({ gain: n }) }))
  const calls = [...tops.map(({ gain }) => gain.set(1)), leaf.gain.set(9), middle.set({ gain: 8 })]
  expect(await Promise.all(calls.map(codeOf))).toEqual(Array(5).fill('ok'))
})
