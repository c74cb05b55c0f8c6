// One test for each section of the specification that is about writing a driver, named after it.
import { CID, Handler } from 'v4l2-controls'
import { expect, test } from 'vitest'
import { BYTE, codeOf, errno, failureOf } from '../support/drivers.js'

test('Objects in the framework: a handler owns some controls and refers to others', () => {
  const [tuner, card] = [new Handler('tuner'), new Handler('card')]
  tuner.add(CID.AUDIO_VOLUME, BYTE)
  card.add(CID.BRIGHTNESS, BYTE)
  card.include(tuner)
  expect(card.inspect()[0].controls).toMatchObject([
    { key: 'brightness', owner: 'card' },
    { key: 'volume', owner: 'tuner' },
  ])
})

test('Basic usage: add controls, set up the hardware, and implement set', async () => {
  const registers = new Map()
  const writeTo = (address) => ({ set: (op) => void registers.set(address, op.value(op.master)) })
  const foo = new Handler('foo')
  foo.add(CID.BRIGHTNESS, { min: 0, max: 255, step: 1, default: 128, ops: writeTo(0x123) })
  foo.add(CID.CONTRAST, { min: 0, max: 255, step: 1, default: 128, ops: writeTo(0x456) })
  foo.add(CID.POWER_LINE_FREQUENCY, { max: 2, default: 0 })

  await foo.setup()
  expect(Object.fromEntries(registers)).toEqual({ 0x123: 128, 0x456: 128 })
  const cam = foo.open()
  await cam.set({ brightness: 300 })
  expect(Object.fromEntries(registers)).toEqual({ 0x123: 255, 0x456: 128 })
  await foo.close()
  expect(await codeOf(cam.get('brightness'))).toBe('ENODEV')
})

test('Basic usage: the first failed add stays in handler.error', async () => {
  const foo = new Handler('foo')
  const error = await failureOf(() => foo.add(CID.BRIGHTNESS, { max: 255, default: 999 }))
  expect(await failureOf(() => foo.add(CID.CONTRAST, BYTE))).toBe(error)
  expect([foo.error, error.code, await foo.open().list()]).toEqual([error, 'ERANGE', []])
})

test('Accessing Control Values: ops see new and current values, and only a successful set commits', async () => {
  const seen: number[][] = []
  const foo = new Handler('foo')
  const hue = foo.add(CID.HUE, {
    ...BYTE,
    ops: {
      try: (op) => op.assign(hue, op.value(hue) & ~1),
      set(op) {
        seen.push([op.current(hue), op.value(hue)])
        if (op.value(hue) === 66) throw errno('ENXIO')
      },
    },
  })
  expect([await hue.set(11), await codeOf(hue.set(66)), await hue.get()]).toEqual([10, 'ENXIO', 10])
  expect(seen).toEqual([
    [0, 10],
    [10, 66],
  ])
})

test('Accessing Control Values: a volatile control is read from the hardware each time', async () => {
  let register = 40
  const foo = new Handler('foo')
  const brightness = foo.add(CID.BRIGHTNESS, {
    ...BYTE,
    flags: ['volatile', 'readOnly'],
    ops: { getVolatile: (op) => op.assign(brightness, ++register) },
  })
  expect([await brightness.get(), await foo.open().get('brightness')]).toEqual([41, 42])
})

test('Accessing Control Values: take the lock yourself, but not the helpers under it', async () => {
  const foo = new Handler('foo')
  const text = foo.add(CID.RDS_TX_PS_NAME, { max: 8, step: 8, initial: 'RADIO 42' })
  const hue = foo.add(CID.HUE, { ...BYTE, default: 7 })
  expect(await foo.withLock((held) => [held.current(text), held.current(hue)])).toEqual(['RADIO 42', 7])
  expect(await codeOf(foo.withLock(() => hue.get()))).toBe('EDEADLK')
})

test('Menu Controls: the hardware has only some of the standard bitrates', async () => {
  const foo = new Handler('foo')
  foo.add(CID.MPEG_AUDIO_L2_BITRATE, { max: 3, skip: [0, 2], default: 1 })
  const cam = foo.open()
  expect(await cam.query(CID.MPEG_AUDIO_L2_BITRATE)).toMatchObject({ step: 1, menu: { 1: '48 kbps', 3: '64 kbps' } })
  expect(await cam.endpoint.queryMenu(CID.MPEG_AUDIO_L2_BITRATE, 3)).toBe('64 kbps')
  expect(await codeOf(cam.endpoint.queryMenu(CID.MPEG_AUDIO_L2_BITRATE, 2))).toBe('EINVAL')
  expect(await codeOf(cam.set({ audio_layer_ii_bitrate: 2 }))).toBe('EINVAL')
})

test('Custom Controls: a spatial filter; without a name, a control is standard', async () => {
  const foo = new Handler('foo')
  foo.add({ id: 0x00991001, name: 'Spatial Filter', type: 'integer', flags: ['slider'], max: 15, step: 1 })
  foo.add({ id: CID.GAMMA, max: 15 } as any)
  expect(await foo.open().list()).toEqual([
    {
      id: CID.GAMMA,
      key: 'gamma',
      name: 'Gamma',
      type: 'integer',
      min: 0,
      max: 15,
      step: 1,
      default: 0,
      flags: ['slider'],
    },
    expect.objectContaining({ key: 'spatial_filter', name: 'Spatial Filter', max: 15, flags: ['slider'] }),
  ])
})

test('Active and Grabbed Controls: chroma gain is inactive under its AGC, and can still be set', async () => {
  const foo = new Handler('foo')
  const gain = foo.add(CID.CHROMA_GAIN, BYTE)
  const agc = foo.add(CID.CHROMA_AGC, { ops: { set: (op) => op.activate(gain, !op.value(agc)) } })
  await agc.set(true)
  expect([gain.describe().flags, await foo.open().set({ chroma_gain: 9 })]).toEqual([
    ['inactive', 'slider'],
    { chroma_gain: 9 },
  ])
})

test('Active and Grabbed Controls: the bitrate is busy while streaming', async () => {
  const foo = new Handler('foo')
  const bitrate = foo.add(CID.MPEG_VIDEO_BITRATE, { max: 8_000_000 })
  await bitrate.grab(true)
  expect(await codeOf(foo.open().set({ video_bitrate: 1 }))).toBe('EBUSY')
  await bitrate.grab(false)
  expect(await codeOf(foo.open().set({ video_bitrate: 1 }))).toBe('ok')
})

test("Control Clusters: volume and mute are written together by the master's op, which knows what is new", async () => {
  const writes: unknown[] = []
  const foo = new Handler('foo')
  const mute = foo.add(CID.AUDIO_MUTE, { ops: { set: () => void writes.push('never') } })
  const volume = foo.add(CID.AUDIO_VOLUME, {
    ...BYTE,
    default: 100,
    ops: { set: (op) => void writes.push([op.value(mute) ? 0 : op.value(volume), op.isNew(volume), op.isNew(mute)]) },
  })
  const absentBalance = null
  foo.cluster([volume, absentBalance, mute])

  await foo.setup()
  await foo.open().set({ mute: true })
  await foo.open().set({ mute: false, volume: 5 })
  expect(writes).toEqual([
    [100, true, true],
    [0, false, true],
    [5, true, true],
  ])
})

test('Auto Clusters: gain is inactive and volatile in auto mode, and manual mode starts from its last value', async () => {
  const foo = new Handler('foo')
  const gain = foo.add(CID.GAIN, { ...BYTE, default: 16 })
  let hardware = 77
  const auto = foo.add(CID.AUTOGAIN, { default: true, ops: { getVolatile: (op) => op.assign(gain, hardware) } })
  foo.autoCluster([auto, gain], { manualValue: false, volatile: true })

  expect([auto.describe().flags, gain.describe().flags, await gain.get()]).toEqual([
    ['update'],
    ['inactive', 'volatile'],
    77,
  ])
  await auto.set(false)
  hardware = 99
  expect([gain.describe().flags, await gain.get()]).toEqual([[], 77])
})

test('VIDIOC_LOG_STATUS Support: a prefix gets a colon unless it ends in a space', async () => {
  const foo = new Handler('foo')
  foo.add(CID.BRIGHTNESS, { ...BYTE, default: 128 })
  const logs = await Promise.all([foo.logStatus('foo'), foo.logStatus('foo '), foo.logStatus()])
  expect(logs).toEqual([['foo: Brightness: 128'], ['foo Brightness: 128'], ['Brightness: 128']])
})

test('Finding Controls: find takes no lock, so even an op may use it', async () => {
  const foo = new Handler('foo')
  foo.add(CID.BRIGHTNESS, { ...BYTE, ops: { set: (op) => op.set(foo.find(CID.CONTRAST)!, 9) } })
  const contrast = foo.add(CID.CONTRAST, BYTE)
  await foo.find('brightness')!.set(1)
  expect([await contrast.get(), foo.find(CID.CONTRAST) === contrast, foo.find(CID.HUE)]).toEqual([9, true, undefined])
})
