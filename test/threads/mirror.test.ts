import { MessagePort } from 'node:worker_threads'
import { CID, Handler } from 'v4l2-controls'
import { connect, share } from 'v4l2-controls/threads'
import { expect, test, vi } from 'vitest'
import { BYTE, everyType, failureOf, gate, tick, withGain } from '../support/drivers.js'
import { inWorker } from '../support/workers.js'

test('peek and read send no message, and read reuses its object', async () => {
  const cam = await connect(share(withGain().handler))
  const view = cam.view(['gain'])
  const post = vi.spyOn(MessagePort.prototype, 'postMessage')
  expect([cam.peek('gain'), view.read()]).toEqual([0, { gain: 0 }])
  expect(view.read()).toBe(view.read())
  expect(post).not.toHaveBeenCalled()
  post.mockRestore()
})

test('peek and read allocate nothing for numbers', async () => {
  const { result } = inWorker(
    async ({ connect }, { ticket }) => {
      const cam = await connect(ticket)
      const view = cam.view(['integer', 'boolean', 'menu', 'integer64'])
      const { getHeapStatistics } = process.getBuiltinModule('node:v8')
      const growth: number[] = []
      for (let round = 0; round < 20; round++) {
        const before = getHeapStatistics().used_heap_size
        for (let i = 0; i < 10_000; i++) if (cam.peek('integer') !== view.read().integer) throw new Error('differs')
        growth.push(getHeapStatistics().used_heap_size - before)
      }
      return growth.map(Math.abs).sort((a, b) => a - b)[10]
    },
    { ticket: share(everyType().handler) },
  )
  expect(await result).toBeLessThan(10_000)
})

test('a volatile control gives its last committed value', async () => {
  const handler = new Handler()
  const gain = handler.add(CID.GAIN, { ...BYTE, default: 16 })
  const auto = handler.add(CID.AUTOGAIN, { default: true, ops: { getVolatile: (op) => op.assign(gain, 77) } })
  handler.autoCluster([auto, gain], { volatile: true })
  const cam = await connect(share(handler))
  expect([await cam.get('gain'), cam.peek('gain')]).toEqual([77, 16])
  await cam.set({ gain_automatic: false })
  expect(cam.peek('gain')).toBe(77)
})

test('what get refuses, peek refuses', async () => {
  const { handler } = withGain()
  handler.add(CID.PAN_RESET)
  handler.add(CID.HUE, { ...BYTE, flags: ['disabled'] })
  const cam = await connect(share(handler))
  for (const key of ['pan_reset', 'hue', 'gian', '__proto__']) {
    const { code, message } = await failureOf(cam.get(key))
    expect(await failureOf(() => cam.peek(key))).toMatchObject({ code, message })
  }
})

test('changing what peek gave changes nothing', async () => {
  const cam = await connect(share(everyType().handler))
  ;(cam.peek('u8') as Uint8Array).fill(9)
  ;(cam.view(['area']).read().area as any).width = 9
  expect([cam.peek('u8'), cam.peek('area')]).toEqual([new Uint8Array(3), { width: 1, height: 1 }])
})

test('a reader neither waits for a slow op nor sees half of its batch, even if it connects halfway', async () => {
  const bus = gate()
  const { handler, cam: local } = withGain()
  handler.add(CID.HUE, { ...BYTE, ops: { set: () => bus.opened } })
  const writing = local.set({ gain: 1, hue: 1 })
  const view = (await connect(share(handler))).view(['gain', 'hue'])
  expect(view.read()).toEqual({ gain: 0, hue: 0 })
  bus.open()
  await writing
  expect(view.read()).toEqual({ gain: 1, hue: 1 })
})

test('a reader does not spin on an owner that dies halfway through publishing', async () => {
  const owner = inWorker(async ({ Handler, CID, share, send, receive }) => {
    const handler = new Handler()
    handler.add(CID.GAIN, { max: 9 })
    handler.add(CID.HUE, { max: 9 })
    send({ ticket: share(handler) })
    const stuck = await receive()
    const { store } = Atomics
    let stores = 0
    Atomics.store = (...args: [any, any, any]) =>
      (++stores === 3 ? (store(stuck, 0, 1), process.exit()) : store(...args)) as any
    await handler.open().set({ gain: 1, hue: 1 })
  })
  const view = (await connect((await owner.next()).ticket)).view(['gain', 'hue'])
  const stuck = new Int32Array(new SharedArrayBuffer(4))
  owner.post(stuck)
  while (Atomics.load(stuck, 0) === 0) Atomics.wait(stuck, 0, 0, 5)
  expect(view.read()).toEqual({ gain: 0, hue: 0 })
})

test.each(['directly', 'through a mount'])('under stress, no read %s is torn or goes back in time', async (way) => {
  const handler = new Handler()
  const max = 2 ** 31 - 1
  handler.add({ id: 0x00981f00, name: 'A', type: 'integer', max, ops: { set: async () => {} } })
  handler.add({ id: 0x00981f01, name: 'Long', type: 'integer64', max: 2n ** 63n - 1n })
  handler.add({ id: 0x00981f02, name: 'Table', type: 'u32', dims: [64], ops: { set: async () => {} } })
  handler.add({ id: 0x00981f03, name: 'Text', type: 'string', max: 20, initial: '0' })
  handler.add({ id: 0x00981f04, name: 'B', type: 'integer', max })
  const shared = way === 'directly' ? handler : await connect(share(handler))
  const progress = new Int32Array(new SharedArrayBuffer(8))
  const readers = [0, 1].map((me) =>
    inWorker(
      async ({ connect }, { ticket, progress, me }) => {
        const cam = await connect(ticket)
        const view = cam.view(['a', 'long', 'table', 'text', 'b'])
        for (let last = 0; Atomics.load(progress, me) < 1000;) {
          const { a, long, table, text, b } = view.read()
          const isWhole = b === a && long === BigInt(a) * 0x100000001n && text === `${a}` && table.every((n) => n === a)
          if (!isWhole || a < last) return { last, a, long, table, text, b }
          const [first, second] = [cam.peek('a'), cam.peek('b')]
          if (first < a || second < first) return { a, first, second }
          if (second > last) Atomics.add(progress, me, 1)
          last = second
        }
        return 'sound'
      },
      { ticket: share(shared), progress, me },
    ),
  )
  let outcomes
  void Promise.all(readers.map(({ result }) => result)).then((results) => (outcomes = results))
  const cam = handler.open()
  for (let n = 1; !outcomes; n++) {
    await cam.set({ a: n, long: BigInt(n) * 0x100000001n, table: new Uint32Array(64).fill(n), text: `${n}`, b: n })
    if (n % 20 === 0) await tick()
  }
  expect(outcomes).toEqual(['sound', 'sound'])
})

test('under stress, a view of controls that are written one by one shows a state that there was', async () => {
  const handler = new Handler()
  const names = ['a', 'b', 'c', 'd']
  names.forEach((name, i) => handler.add({ id: 0x00981f00 + i, name, type: 'integer', max: 2 ** 31 - 1 }))
  const { result } = inWorker(
    async ({ connect }, { ticket, names }) => {
      const view = (await connect(ticket)).view(names)
      for (let last = 0, changes = 0; changes < 5000;) {
        const { a, b, c, d } = view.read()
        if (a < b || b < c || c < d || d < a - 1 || a < last) return { last, a, b, c, d }
        if (a > last) changes++
        last = a
      }
      return 'sound'
    },
    { ticket: share(handler), names },
  )
  let outcome
  void result.then((value) => (outcome = value))
  const cam = handler.open()
  for (let n = 1; !outcome; n++) {
    for (const name of names) void cam.set({ [name]: n })
    if (n % 100 === 0) await tick()
  }
  expect(outcome).toBe('sound')
})
