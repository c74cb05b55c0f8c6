import { firstValueFrom, lastValueFrom, map } from 'rxjs'
import { CID, Handler } from 'v4l2-controls'
import { describe, expect, test, vi } from 'vitest'
import { BYTE, brief, codeOf, collect, errno, everyType, failureOf, gate, tick, withGain } from '../support/drivers.js'

describe('keys', () => {
  test('are ids or names, and come back as they were given', async () => {
    const { handler, cam } = withGain()
    handler.add(CID.HUE, { ...BYTE, ops: { set: () => Promise.reject(errno('EIO')) } })
    expect(await cam.set({ [CID.GAIN]: 3 })).toEqual({ [CID.GAIN]: 3 })
    expect(await cam.get(['gain', CID.GAIN, '0x00980913'])).toEqual({ gain: 3, [CID.GAIN]: 3, '0x00980913': 3 })
    expect(await failureOf(cam.set({ [CID.GAIN]: 4, '0x980903': 1 }))).toMatchObject({
      key: '0x980903',
      applied: [CID.GAIN],
    })
    expect([cam.has('gain'), cam.has('gamma')]).toEqual([true, false])
  })

  test('work under the names before and after Linux 5.16, whichever the camera has', async () => {
    const [modern, old] = [new Handler(), new Handler()]
    modern.add(CID.EXPOSURE_AUTO)
    old.add({ id: CID.EXPOSURE_AUTO, name: 'Exposure, Auto', type: 'menu', menu: ['Auto', 'Manual'] })
    expect(await modern.open().set({ exposure_auto: 1 })).toEqual({ exposure_auto: 1 })
    expect(await old.open().set({ auto_exposure: 1 })).toEqual({ auto_exposure: 1 })
  })

  test('that are unknown are EINVAL and suggest the nearest', async () => {
    const { handler, cam } = withGain()
    handler.add(CID.BRIGHTNESS, BYTE)
    const message = "There is no control 'brigthness'. Did you mean 'brightness'?"
    expect(await failureOf(cam.set({ gain: 1, brigthness: 1 }))).toMatchObject({
      code: 'EINVAL',
      key: 'brigthness',
      errorIndex: 2,
      message,
    })
    expect(await failureOf(cam.try({ gain: 1, brigthness: 1 }))).toMatchObject({ errorIndex: 1 })
    expect((await failureOf(firstValueFrom(cam.changes({ keys: ['brigthness'] })))).message).toBe(message)
    expect(await cam.get('gain')).toBe(0)
  })

  test.each(['__proto__', 'constructor', 'toString', '', NaN, -1, 1.5, null, undefined, {}, Symbol('x')])(
    '%s names nothing',
    async (key: any) => {
      const { cam } = withGain()
      const calls = [
        cam.get(key),
        cam.get([key]),
        cam.query(key),
        cam.set(JSON.parse(`{ "${String(key)}": { "gain": 1 } }`)),
      ]
      expect(await Promise.all(calls.map(codeOf))).toEqual(Array(4).fill('EINVAL'))
      expect(({} as any).gain).toBeUndefined()
    },
  )

  test('may be what every object inherits', async () => {
    const handler = new Handler()
    for (const [i, name] of ['constructor', '__proto__', 'then'].entries())
      handler.add({ id: 0x00981f00 + i, name, type: 'boolean' })
    const values = { constructor: true, proto: true, then: true }
    expect(Object.entries(await handler.open().set(values))).toEqual(Object.entries(values))
  })
})

describe('values', () => {
  const { values: good } = everyType()
  const neverRight = [
    NaN,
    Infinity,
    1.5,
    null,
    undefined,
    {},
    [],
    [NaN, NaN, NaN],
    [1, 2, 3, 4, 5, 6],
    () => {},
    Symbol('x'),
  ]
  const alsoWrong = {
    integer: ['1', true, 1n],
    boolean: ['true', 1n],
    menu: ['Low', '2', true, 2n],
    integer64: ['1', 2 ** 53, true],
    string: [1, 'a\0b'],
    u8: ['abc', 1, [1, 2], new DataView(new ArrayBuffer(3)), Float32Array.of(0.5, 0, 0)],
    area: [{ width: 1 }, { width: 0, height: 1 }, { width: -1, height: 1 }, { width: '1', height: 1 }],
    opaque: [[256, 0, 0, 0, 0]],
  }

  test.each(Object.keys(good))('of a wrong type for %s are EINVAL, and change nothing', async (key) => {
    const { handler } = everyType()
    handler.add(CID.GAIN, BYTE)
    const cam = handler.open()
    const before = await cam.get(['gain', key])
    for (const value of [...neverRight, ...(alsoWrong[key] ?? [])]) {
      expect(await failureOf(cam.set({ gain: 1, [key]: value }))).toMatchObject({ code: 'EINVAL', key, errorIndex: 2 })
      expect(await codeOf(handler.find(key)!.set(value))).toBe('EINVAL')
    }
    expect(await cam.get(['gain', key])).toEqual(before)
  })

  test('may be 0 and 1, safe integers, labels and plain arrays', async () => {
    const cam = everyType().handler.open()
    expect(
      await cam.set({
        integer: -0,
        boolean: 1,
        integer64: 5,
        menu: 'High',
        integermenu: 2n ** 40n,
        u8: [-1, 1, 999],
        longs: [1, 2n],
      }),
    ).toEqual({
      integer: 0,
      boolean: true,
      integer64: 5n,
      menu: 2,
      integermenu: 1,
      u8: Uint8Array.of(0, 1, 255),
      longs: BigInt64Array.of(1n, 2n),
    })
  })

  test.each([null, 5, [1], new Map([['gain', 1]]), Promise.resolve({})])(
    'must come in an object, not %s',
    async (values: any) => {
      await expect(withGain().cam.set(values)).rejects.toThrow(/Give the values as an object/)
    },
  )

  test('never alias the stored value, on any path', async () => {
    const bus = gate()
    const spoil = (array) => array.fill(99)
    const handler = new Handler()
    const set = (op) => void [op.value(lut), op.current(lut)].forEach(spoil)
    const lut = handler.add({ id: 0x00981f00, name: 'Lut', type: 'u8', dims: [2], ops: { set } })
    const cam = handler.open()
    cam.changes({ initial: true, feedback: true }).subscribe(({ value }) => spoil(value))
    const events = collect(cam.changes({ feedback: true }))
    const inputs = [Buffer.from([1, 1]), [2, 2], Uint16Array.of(3, 3)] as any[]
    const writes = [
      handler.withLock((held) => bus.opened.then(() => held.set(lut, [9, 9]))),
      cam.set({ lut: inputs[0] }).then(({ lut }) => lut),
      lut.set(inputs[1]),
      cam.set({ lut: inputs[2] }).then(({ lut }) => lut),
    ]
    inputs.forEach(spoil)
    bus.open()
    for (const array of [
      ...(await Promise.all(writes)),
      await lut.get(),
      await cam.get('lut'),
      (await cam.query('lut')).dims,
    ])
      spoil(array)
    expect([events.map(({ value }) => value[0]), await lut.get(), lut.describe().dims]).toEqual([
      [9, 1, 2, 3],
      Uint8Array.of(3, 3),
      [2],
    ])
  })
})

describe('changes', () => {
  test('carry the state after the change', async () => {
    const { gain, cam } = withGain()
    const next = firstValueFrom(cam.changes())
    await gain.setRange({ min: 8, step: 2 })
    expect(await next).toEqual({
      id: CID.GAIN,
      key: 'gain',
      changes: ['value', 'range'],
      value: 8,
      flags: [],
      min: 8,
      max: 255,
      step: 2,
      default: 8,
    })
  })

  test('tell the value of a write-only control only when it is written', async () => {
    const handler = new Handler()
    const pan = handler.add(CID.PAN_RELATIVE, BYTE)
    const events = collect(handler.open().changes({ initial: true }))
    await pan.set(3)
    await pan.grab(true)
    expect(events.map(({ value }) => value)).toEqual([undefined, 3, undefined])
  })

  test('reach every subscriber in the same order, even if one writes back', async () => {
    const { gain, cam } = withGain()
    cam.changes().subscribe(({ value }: any) => value < 3 && gain.set(value + 1))
    const events = collect(cam.changes())
    await gain.set(1)
    expect(brief(events)).toEqual(['gain value 1', 'gain value 2', 'gain value 3'])
  })

  test('survive a subscriber that throws, rejects, or has no error callback', async () => {
    const warning = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
    const { gain, cam } = withGain()
    const fail = () => {
      throw new Error('oops')
    }
    cam.changes().subscribe(fail)
    cam.changes().subscribe({ next: async () => fail() })
    cam
      .changes()
      .pipe(map(({ value }) => value))
      .subscribe(fail)
    cam.changes().pipe(map(fail)).subscribe()
    const events = collect(cam.changes())
    expect([await gain.set(1), await gain.set(2), events.length]).toEqual([1, 2, 2])
    await new Promise((resolve) => setTimeout(resolve))
    expect(warning.mock.calls.map(([message]) => message)).toEqual(Array(7).fill(expect.stringContaining('oops')))
    warning.mockRestore()
  })

  test('leave nothing behind, even if unsubscribed before their turn', async () => {
    const { handler, gain, cam } = withGain()
    const kept = collect(cam.changes())
    const turn = handler.withLock(tick)
    for (const initial of [false, true]) cam.changes({ initial }).subscribe().unsubscribe()
    await Promise.all([turn, gain.set(1)])
    expect([handler.table.find('gain')!.watchers.length, kept.length]).toEqual([1, 1])
  })

  test.each([[{ key: ['gain'] }], [{ keys: 'gain' }], ['gain']])('refuse the options %j', async (options: any) => {
    expect(await codeOf(firstValueFrom(withGain().cam.changes(options)))).toBe('EINVAL')
  })
})

test('close ends this handle only, after the calls already made', async () => {
  const { handler, cam } = withGain({ set: tick })
  const stream = lastValueFrom(cam.changes(), { defaultValue: 'completed' })
  const writes = [cam.set({ gain: 1 }), cam.set({ gain: 2 })]
  await cam.close()
  expect([await stream, await Promise.all(writes), await handler.open().get('gain')]).toEqual([
    'completed',
    [{ gain: 1 }, { gain: 2 }],
    2,
  ])
  expect(await failureOf(cam.get('gain'))).toMatchObject({
    code: 'ENODEV',
    message: 'This handle on sensor is closed. Open another.',
  })
})
