import { once } from 'node:events'
import { Subscriber, lastValueFrom } from 'rxjs'
import { CID, Handler } from 'v4l2-controls'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { HEAVY, BYTE, codeOf, collect, errno, failureOf, gate, never, tick, withGain } from '../support/drivers.js'

afterEach(() => void vi.useRealTimers())
const fakeTimers = () => vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })

describe('the mailbox', () => {
  test('runs 100,000 waiting calls in order of arrival, one at a time', HEAVY, async () => {
    const order: number[] = []
    const handler = new Handler()
    const set = (op) =>
      op.value(gain) % 1000 === 1 ? tick().then(() => order.push(op.value(gain))) : order.push(op.value(gain))
    const gain = handler.add(CID.GAIN, { max: 100_000, ops: { set } })
    const values = Array.from({ length: 100_000 }, (_, i) => i + 1)
    await Promise.all(values.map((value) => gain.set(value)))
    expect(order.every((value, i) => value === values[i]) && order.length).toBe(100_000)
  })

  test("puts a subscriber's call behind those that wait", async () => {
    const order: number[] = []
    const { gain, cam } = withGain({ set: (op) => (order.push(op.value(gain)), tick()) })
    cam.changes().subscribe(({ value }) => value === 1 && gain.set(3))
    await Promise.all([gain.set(1), gain.set(2)])
    await gain.get()
    expect(order).toEqual([1, 2, 3])
  })

  test('fails a waiting call that throws at once, and goes on with the next', async () => {
    const { handler, gain } = withGain()
    const calls = [handler.withLock(tick), gain.set('loud' as any), gain.set(1)]
    expect(await Promise.all(calls.map(codeOf))).toEqual(['ok', 'EINVAL', 'ok'])
  })

  test('does not hold up a subscription, which hears of the write under way', async () => {
    const { gain, cam } = withGain({ set: tick })
    const writing = gain.set(1)
    const events = collect(cam.changes())
    await writing
    expect(events).toMatchObject([{ key: 'gain', value: 1 }])
  })

  test('refuses a call past mailboxLimit at once, and takes calls again later', async () => {
    const bus = gate()
    const { gain, cam } = withGain({ set: () => bus.opened }, { mailboxLimit: 2 })
    const accepted = [gain.set(1), gain.set(2), gain.set(3)]
    const error = await failureOf(cam.set({ gain: 4 }))
    expect(error).toMatchObject({
      code: 'EAGAIN',
      errorIndex: 1,
      message: expect.stringMatching(/^sensor .* 2 calls.*mailboxLimit/),
    })
    expect(await codeOf(lastValueFrom(cam.changes({ initial: true })))).toBe('EAGAIN')
    bus.open()
    expect([await Promise.all(accepted), await gain.set(5)]).toEqual([[1, 2, 3], 5])
  })

  test("lets different handlers' ops overlap", async () => {
    const bus = gate()
    const calls = [withGain({ set: () => bus.opened }), withGain({ set: bus.open })].map(({ gain }) => gain.set(1))
    expect(await Promise.all(calls)).toEqual([1, 1])
  })

  test('shows no caller half of a batch on one owner', async () => {
    const { handler, cam } = withGain({ set: tick })
    handler.add(CID.HUE, { ...BYTE, ops: { set: tick } })
    const other = handler.open()
    const seen: unknown[] = []
    other.changes().subscribe(() => seen.push(handler.inspect()[0].lockHolder))
    const [, between] = await Promise.all([cam.set({ gain: 1, hue: 1 }), other.get(['gain', 'hue'])])
    expect([between, seen]).toEqual([{ gain: 1, hue: 1 }, [null, null]])
  })

  test('holds one lock at a time for a batch that spans owners', async () => {
    const [entered, bus] = [gate(), gate()]
    const { handler, gain, cam } = withGain()
    const lens = new Handler('lens')
    lens.add(CID.HUE, { ...BYTE, ops: { set: () => (entered.open(), bus.opened) } })
    handler.include(lens)
    const batch = cam.set({ gain: 1, hue: 1 })
    await entered.opened
    expect([await gain.get(), handler.inspect().map(({ lockHolder }) => lockHolder)]).toEqual([1, [null, 'set']])
    bus.open()
    await batch
  })
})

describe('opTimeout', () => {
  test('gives up on a hung op: it commits nothing, then or later, and the next call runs', async () => {
    const bus = gate()
    let hung
    const { gain, cam, handler } = withGain(
      { set: (op) => (op.value(gain) === 1 ? ((hung = op), bus.opened) : undefined) },
      { opTimeout: 10 },
    )
    const hue = handler.add(CID.HUE, BYTE)
    const events = collect(cam.changes())
    const [error, next] = await Promise.all([failureOf(gain.set(1)), gain.get()])
    expect(error).toMatchObject({
      code: 'ETIMEDOUT',
      message: expect.stringMatching(/set op of gain in sensor.*opTimeout of 10 ms/),
    })
    expect([next, hung.signal.aborted, hung.signal.reason.code]).toEqual([0, true, 'ETIMEDOUT'])

    const calls = {
      value: [gain],
      isNew: [gain],
      current: [gain],
      assign: [gain, 1],
      set: [hue, 1],
      grab: [hue, true],
      activate: [hue, false],
      setRange: [hue, { max: 1 }],
    }
    for (const [name, args] of Object.entries(calls)) {
      expect(await failureOf(() => hung[name](...args))).toMatchObject({
        code: 'ETIMEDOUT',
        message: expect.stringContaining('given up on'),
      })
    }
    bus.open()
    await tick()
    expect([await cam.get(['gain', 'hue']), [...events], await gain.set(2)]).toEqual([{ gain: 0, hue: 0 }, [], 2])
  })

  test('leaves a quick op alone, and no timer behind', async () => {
    fakeTimers()
    let signal
    const { gain } = withGain({ set: async (op) => void (signal = op.signal) }, { opTimeout: 10 })
    expect([await gain.set(1), vi.getTimerCount(), signal.aborted]).toEqual([1, 0, false])
  })

  test('is off unless given, and does not apply to withLock', async () => {
    fakeTimers()
    void withGain({ set: never }).gain.set(1)
    void new Handler('h', { opTimeout: 10 }).withLock(never)
    await tick()
    expect(vi.getTimerCount()).toBe(0)
  })

  test.each([
    ['getVolatile', (cam) => cam.get('gain')],
    ['getVolatile', (cam) => cam.set({ gain_automatic: false })],
    ['getVolatile', (cam) => cam.try({ gain_automatic: false })],
    ['try', (cam) => cam.set({ gain_automatic: false })],
    ['try', (cam) => cam.try({ gain_automatic: false })],
    ['set', (_, handler) => handler.setup()],
  ])('ends the call when %s hangs, even in a hand-over (%#)', async (name, call) => {
    const { handler, gain, cam } = withGain({}, { opTimeout: 5 })
    handler.autoCluster([handler.add(CID.AUTOGAIN, { default: true, ops: { [name]: never } }), gain], {
      volatile: true,
    })
    expect(await codeOf(call(cam, handler))).toBe('ETIMEDOUT')
    expect(handler.inspect()[0].clusters).toEqual([
      { members: ['gain_automatic', 'gain'], phase: 'idle', mode: 'volatile.auto' },
    ])
  })

  test("also ends the op's nested writes, running or waiting", async () => {
    fakeTimers()
    const [outer, inner] = [gate(), gate()]
    let nested
    const set = async (op) => void (await outer.opened, (nested = [op.set(hue, 1), op.set(contrast, 1)].map(codeOf)))
    const { handler, gain, cam } = withGain({ set }, { opTimeout: 100 })
    const hue = handler.add(CID.HUE, { ...BYTE, ops: { set: () => inner.opened } })
    const contrast = handler.add(CID.CONTRAST, BYTE)
    const call = codeOf(gain.set(1))
    await vi.advanceTimersByTimeAsync(50)
    outer.open()
    await vi.advanceTimersByTimeAsync(50)
    inner.open()
    expect(await Promise.all([call, ...nested])).toEqual(['ETIMEDOUT', 'ETIMEDOUT', 'ETIMEDOUT'])
    expect(await cam.get(['gain', 'hue', 'contrast'])).toEqual({ gain: 0, hue: 0, contrast: 0 })
  })

  test('of an op within withLock leaves the withLock going', async () => {
    const { handler, gain } = withGain({ set: never }, { opTimeout: 5 })
    expect(await handler.withLock(async (held) => [await codeOf(held.set(gain, 1)), held.current(gain)])).toEqual([
      'ETIMEDOUT',
      0,
    ])
  })

  test("makes an op's calls ordinary ones, also those of its abort listener", async () => {
    let call
    const { gain } = withGain(
      { set: (op) => (op.signal.addEventListener('abort', () => (call = gain.get())), never()) },
      { opTimeout: 5 },
    )
    const outer = withGain({ set: () => gain.set(1).catch(() => {}) })
    await outer.gain.set(1)
    expect(await call).toBe(0)
  })
})

describe('close', () => {
  test('fails the waiting calls and later ones, and lets the running op finish first', async () => {
    fakeTimers()
    const log: string[] = []
    const set = (op) =>
      once(op.signal, 'abort')
        .then(tick)
        .then(() => log.push(op.signal.reason.code))
    const { handler, gain, cam } = withGain({ set })
    const stream = lastValueFrom(cam.changes())
    const calls = [gain.set(1), gain.set(2), cam.get('gain')].map(codeOf)
    await handler.close()
    expect([log, vi.getTimerCount(), await Promise.all(calls), (await stream).value]).toEqual([
      ['ENODEV'],
      0,
      ['ok', 'ENODEV', 'ENODEV'],
      1,
    ])

    const later = [
      () => gain.get(),
      () => cam.list(),
      () => cam.query('gain'),
      () => handler.setup(),
      () => handler.add(CID.HUE, BYTE),
      () => handler.include(new Handler()),
      () => lastValueFrom(cam.changes()),
    ]
    for (const call of later)
      expect(await failureOf(call)).toMatchObject({ code: 'ENODEV', message: 'sensor is closed.' })
    expect(handler.inspect()[0].closed).toBe(true)
  })

  test('gives up on hung code after a second, at every depth', async () => {
    fakeTimers()
    let outer
    const { handler, gain } = withGain({ set: (op) => ((outer = op), op.set(hue, 1), never()) })
    const hue = handler.add(CID.HUE, { ...BYTE, ops: { set: never } })
    const call = codeOf(gain.set(1))
    const closed = vi.fn()
    void handler.close().then(closed)
    await vi.advanceTimersByTimeAsync(999)
    expect([outer.signal.aborted, closed.mock.calls.length]).toEqual([true, 0])
    await vi.advanceTimersByTimeAsync(1)
    expect([await call, closed.mock.calls.length]).toEqual(['ENODEV', 1])
  })

  test('starts no further op of the call under way', async () => {
    const set = vi.fn()
    const { handler, gain } = withGain({ try: tick, set })
    const call = codeOf(gain.set(1))
    await handler.close()
    expect([await call, set.mock.calls]).toEqual(['ENODEV', []])
  })

  test('from within an op does not wait for that op', async () => {
    fakeTimers()
    const { handler, gain } = withGain({ set: () => handler.close() })
    expect([await gain.set(1), await codeOf(gain.get())]).toEqual([1, 'ENODEV'])
  })

  test('from within an op that then hangs still gives up on it', async () => {
    fakeTimers()
    const { handler, gain } = withGain({ set: () => (handler.close(), never()) })
    const call = codeOf(gain.set(1))
    await vi.advanceTimersByTimeAsync(1000)
    expect(await call).toBe('ENODEV')
  })

  test('of a parent leaves the child open; of a child, the rest of the parent', async () => {
    const { handler: child, cam } = withGain()
    const [parent, other] = [new Handler('parent'), new Handler('other')]
    for (const handler of [parent, other]) handler.include(child)
    const hue = other.add(CID.HUE, BYTE)
    const [viaParent, viaOther] = [parent.open(), other.open()]
    const streams = [viaParent.changes(), viaOther.changes({ keys: ['gain'] })].map((stream) =>
      lastValueFrom(stream, { defaultValue: 'completed' }),
    )
    await parent.close()
    expect([await streams[0], await codeOf(viaParent.get('gain')), await cam.get('gain')]).toEqual([
      'completed',
      'ENODEV',
      0,
    ])
    expect([await codeOf(viaParent.endpoint.getControl(CID.GAIN)), await codeOf(viaParent.list())]).toEqual([
      'ENODEV',
      'ENODEV',
    ])

    await child.close()
    const events = collect(viaOther.changes({ initial: true }))
    await hue.set(1)
    expect(await streams[1]).toMatchObject({ key: 'gain', flags: ['disabled'] })
    expect([events.map(({ key }) => key).sort(), (await viaOther.list()).length]).toEqual([['gain', 'hue', 'hue'], 1])
    expect(await failureOf(viaOther.set({ hue: 2, gain: 2 }))).toMatchObject({
      code: 'ENODEV',
      errorIndex: 1,
      applied: ['hue'],
    })
  })
})

test('a posted task that fails is a warning', async () => {
  const warning = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
  new Handler('lens').post(() => Promise.reject(errno('EIO')))
  await tick()
  expect(warning.mock.calls[0][0]).toBe('A task posted to lens failed: the bus says EIO')
  warning.mockRestore()
})

test('inspect shows what holds each lock, and what waits', async () => {
  const calls = {
    get: ({ gain }) => gain.get(),
    set: ({ gain }) => gain.set(1),
    try: ({ cam }) => cam.try({ gain: 1 }),
    setup: ({ handler }) => handler.setup(),
    setRange: ({ gain }) => gain.setRange({ min: 1 }),
    withLock: ({ handler }) => handler.withLock(never),
  }
  const states = Object.values(calls).map((call) => {
    const handler = new Handler()
    const gain = handler.add(CID.GAIN, {
      ...BYTE,
      flags: ['volatile'],
      ops: { try: never, set: never, getVolatile: never },
    })
    void call({ handler, gain, cam: handler.open() })
    void gain.get()
    const [{ lockHolder, mailboxDepth, clusters }] = handler.inspect()
    return `${lockHolder} ${clusters[0].phase} ${mailboxDepth}`
  })
  expect(states).toEqual([
    'get reading 1',
    'set trying 1',
    'try rehearsing 1',
    'setup settingUp 1',
    'setRange trying 1',
    'withLock idle 1',
  ])
})

test('held.setup gives the hardware its values within the turn, and is EBUSY within an op', async () => {
  const handler = new Handler()
  const written: unknown[] = []
  const gain = handler.add(CID.GAIN, { max: 9, default: 4, ops: { set: (op) => void written.push(op.value(gain)) } })
  await handler.withLock((held) => (written.push('power'), held.setup()))
  expect(written).toEqual(['power', 4])

  const hue = handler.add(CID.HUE, { max: 9, ops: { set: (op) => op.setup() } })
  await expect(hue.set(1)).rejects.toMatchObject({ code: 'EBUSY' })
})

test('events never come out of order, even after a subscriber that RxJS does not guard has thrown', async () => {
  const { handler, cam } = withGain()
  const heard: unknown[] = []
  const changes = handler.open().changes()
  changes.subscribe(({ value }) => heard.push(value) === 1 && cam.set({ gain: 2 }))
  changes.subscribe(new Subscriber({ next: () => heard.length === 1 && JSON.parse('') } as any))
  await codeOf(cam.set({ gain: 1 }))
  await cam.set({ gain: 3 })
  expect(heard).toEqual([1, 3])
})
