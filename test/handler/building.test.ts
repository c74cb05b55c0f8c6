import { CID, Device, Handler, Subdevice } from 'v4l2-controls'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { BYTE, brief, codeOf, collect, everyType, failureOf, never, tick, withGain } from '../support/drivers.js'

const refusal = (code, message) => ({ code, message: expect.stringMatching(message) })
const keysOf = async (handler) => (await handler.open().endpoint.list()).map(({ key }) => key)

test.each([
  [() => new Handler(5 as any), /name is a string, not 5/],
  [() => new Handler('h', { opTimout: 5 } as any), /Unknown handler option 'opTimout'. Did you mean 'opTimeout'/],
  [() => new Handler('h', { opTimeout: 2 ** 31 }), /opTimeout must be a number above 0 and at most/],
  [() => new Handler('h', { mailboxLimit: 0 }), /mailboxLimit must be a number above 0, not 0/],
  [() => new Handler().add(CID.GAIN, 255 as any), /options are an object/],
  [() => new Handler().add(CID.GAIN, { max: 1, ops: { get() {} } as any }), /Unknown op 'get'/],
  [() => new Handler().add(CID.GAIN, { max: 1, ops: { set: 5 } as any }), /The set op must be a function/],
  [() => new Handler().add(CID.GAIN, { max: 1, ops: (() => {}) as any }), /ops must be an object/],
  [() => new Handler().include(new Handler(), 5 as any), /A filter must be a function/],
  [() => new Handler().include({} as any), /Expected a control/],
  [() => new Handler().withLock(5 as any), /withLock's task must be a function/],
  [() => new Handler().post(5 as any), /post's task must be a function/],
  [() => new Device('card', {} as any), /Expected a Handler, or none/],
  [() => new Device('card').register(new Handler() as any), /Expected a Subdevice/],
])('a wrong argument is EINVAL: %s', async (call, message) => {
  expect(await failureOf(call)).toMatchObject(refusal('EINVAL', message))
})

test('an id that is already there is EEXIST, and that error also stops include and mount', async () => {
  const { handler } = withGain()
  const parent = new Handler('parent')
  parent.include(handler)
  expect(await failureOf(() => handler.add(CID.GAIN, BYTE))).toMatchObject({
    code: 'EEXIST',
    key: 'gain',
    message: 'sensor already has gain (0x00980913).',
  })
  expect(await failureOf(() => parent.add(CID.GAIN, BYTE))).toMatchObject(
    refusal('EEXIST', /add yours before including/),
  )
  for (const grow of [() => parent.include(handler), () => parent.mount(handler.open())])
    expect(await failureOf(grow)).toBe(parent.error)
})

describe('include', () => {
  test('takes what passes the filter, never a private control, and nothing from itself', async () => {
    const { handler } = withGain()
    handler.add(CID.ZOOM_ABSOLUTE, BYTE)
    const secret = handler.add(CID.HUE, { ...BYTE, private: true })
    const parent = new Handler()
    parent.include(handler, ({ id }) => id !== CID.ZOOM_ABSOLUTE)
    parent.include(secret)
    parent.include(parent)
    expect(await keysOf(parent)).toEqual(['user_controls', 'gain'])
    expect(parent.inspect().map(({ name, includes }) => [name, includes])).toEqual([
      ['handler', [1]],
      ['sensor', []],
    ])
  })

  test('reaches one control through any depth, diamonds and rings', async () => {
    const { handler, gain } = withGain()
    let top = handler
    for (let depth = 0; depth < 50; depth++) {
      const [left, right, above] = [new Handler(), new Handler(), new Handler()]
      for (const side of [left, right]) side.include(top)
      for (const side of [left, right]) above.include(side)
      top = above
    }
    handler.include(top)
    await top.open().set({ gain: 7 })
    expect([await gain.get(), await keysOf(top), top.inspect().length]).toEqual([7, ['user_controls', 'gain'], 151])
  })
})

test('an id in no known class brings no class control', async () => {
  const handler = new Handler()
  handler.add({ id: 0x0a046d05, name: 'LED1 Mode', type: 'boolean' })
  expect(await keysOf(handler)).toEqual(['led1_mode'])
})

describe('clustering', () => {
  test.each([
    ['no array', ({ handler, gain }) => handler.cluster(gain), /is an array of controls/],
    ['an absent master', ({ handler, gain }) => handler.cluster([null, gain]), /master, must be present/],
    [
      'another owner',
      ({ handler, gain }) => handler.cluster([gain, withGain({}, {}, 'lens').gain]),
      /belongs to lens, so sensor cannot/,
    ],
    ['a control twice', ({ handler, gain }) => handler.cluster([gain, gain]), /gain cannot be clustered twice/],
    [
      'a second cluster',
      ({ handler, gain, flip }) => [[gain, flip], [flip]].map((members) => handler.cluster(members)),
      /twice/,
    ],
    ['a second auto cluster', ({ handler, flip }) => [0, 1].map(() => handler.autoCluster([flip])), /twice/],
    [
      'a misspelt option',
      ({ handler, flip }) => handler.autoCluster([flip], { volatil: true }),
      /auto cluster option 'volatil'/,
    ],
    [
      'a manual value above the range',
      ({ handler, gain }) => handler.autoCluster([gain], { manualValue: 256 }),
      /never has the manualValue 256/,
    ],
    ['a manual value below it', ({ handler, gain }) => handler.autoCluster([gain], { manualValue: -1 }), /never has/],
    [
      'a string as auto control',
      ({ handler }) => handler.autoCluster([handler.add(CID.RDS_TX_PS_NAME, BYTE)]),
      /cannot be an auto control/,
    ],
    [
      'a volatile auto control',
      ({ handler }) => handler.autoCluster([handler.add(CID.AUTOGAIN, { flags: ['volatile'] })]),
      /is volatile, so it is never stored/,
    ],
  ])('%s is EINVAL', async (_, call, message) => {
    const driver = withGain()
    const flip = driver.handler.add(CID.HFLIP)
    expect(await failureOf(() => call({ ...driver, flip }))).toMatchObject(refusal('EINVAL', message))
  })

  test('a control whose op is running is EBUSY', async () => {
    const { handler, gain } = withGain({ set: never })
    void gain.set(1)
    expect(await failureOf(() => handler.cluster([gain]))).toMatchObject({
      key: 'gain',
      ...refusal('EBUSY', /while its ops run/),
    })
  })

  test('an auto cluster announces its flags, outside any turn', async () => {
    for (const isLocked of [false, true]) {
      const { handler, gain, cam } = withGain()
      const auto = handler.add(CID.POWER_LINE_FREQUENCY)
      const events = collect(cam.changes())
      const turn = isLocked && handler.withLock(tick)
      handler.autoCluster([auto, gain], { manualValue: true })
      expect(events.length).toBe(isLocked ? 0 : 2)
      await turn
      expect(events.map(({ flags }) => flags)).toEqual([['update'], ['inactive']])
    }
  })

  test('refuseInactive refuses programs in every call, but not the driver, the master or an active member', async () => {
    const { handler, gain, cam } = withGain()
    const auto = handler.add(CID.EXPOSURE_AUTO)
    handler.autoCluster([auto, gain], { manualValue: 1, refuseInactive: true })
    await auto.activate(false)
    expect(await failureOf(cam.try({ auto_exposure: 3, gain: 1 }))).toMatchObject({
      errorIndex: 1,
      key: 'gain',
      ...refusal('EACCES', /Set auto_exposure to 1 first/),
    })
    expect([await codeOf(cam.endpoint.setControl(CID.GAIN, 1)), await gain.set(2)]).toEqual(['EACCES', 2])
    const lastWins = [1, 3].map((value) => ({ id: CID.EXPOSURE_AUTO, value }))
    expect(await codeOf(cam.endpoint.setBatch([...lastWins, { id: CID.GAIN, value: 1 }]))).toBe('EACCES')
    await cam.set({ auto_exposure: 3 })
    await cam.set({ gain: 3, auto_exposure: 'Manual Mode' })
    expect(await cam.set({ gain: 4 })).toEqual({ gain: 4 })
  })
})

describe('devices', () => {
  test('list their parts, and merge only where both have a handler', async () => {
    const [card, bare] = [new Device('card', new Handler()), new Device('bare', null)]
    const [sensor, led] = [new Subdevice('sensor', withGain().handler), new Subdevice('led')]
    for (const device of [card, bare]) for (const part of [sensor, led]) device.register(part)
    const nodes = [card.addNode('video0'), bare.addNode('video1')]
    expect([card.subdevices, card.nodes, await keysOf(nodes[0])]).toEqual([
      [sensor, led],
      [nodes[0]],
      ['user_controls', 'gain'],
    ])
    for (const part of [nodes[1], led])
      expect(await failureOf(() => part.open())).toMatchObject(refusal('ENOTTY', /has no handler/))
    expect(await failureOf(() => card.register(led))).toMatchObject(
      refusal('EEXIST', /'led' is already registered with 'card'/),
    )
  })
})

test('inspect tells own, inherited and private controls apart, and leaves out classes', () => {
  const { handler } = withGain()
  const parent = new Handler('pa\nrent')
  parent.add(CID.HUE, { ...BYTE, private: true })
  parent.include(handler)
  expect(parent.inspect()[0]).toEqual({
    name: 'pa\\x0arent',
    closed: false,
    mailboxDepth: 0,
    lockHolder: null,
    includes: [1],
    mounts: [],
    controls: [
      { id: CID.HUE, key: 'hue', owner: 'pa\\x0arent', own: true, private: true },
      { id: CID.GAIN, key: 'gain', owner: 'sensor', own: false, private: false },
    ],
    clusters: [{ members: ['hue'], phase: 'idle', mode: null }],
  })
})

test('the status log shows every type, and keeps text as text', async () => {
  const { handler, values } = everyType()
  await handler.open().set({ ...values, string: 'a\n\x1b[0m' })
  handler.add({ id: 0x00981f20, name: 'One', type: 'u8', default: 171, flags: ['hex'] })
  expect(await handler.logStatus()).toEqual([
    'integer: -2147483648',
    'boolean: true',
    'menu: High',
    'integer64: -4611686018427387905',
    'string: a\\x0a\\x1b[0m',
    'bitmask: 0x80000001',
    'integerMenu: 1099511627776',
    'u8: [3] 1',
    'u16: [1][3] 1',
    'u32: [3] 1',
    'area: 640x480',
    'opaque: 5 bytes',
    'integers: [2] -9',
    'longs: [2] -9',
    'One: 0xab',
  ])
})

test('a stream of all changes takes in controls added later; one with keys does not', async () => {
  const { handler, cam } = withGain()
  const [all, some] = [cam.changes({ initial: true }), cam.changes({ keys: ['gain', CID.GAIN] })].map(collect)
  await handler.add(CID.HUE, BYTE).set(1)
  await handler.find('gain')!.set(2)
  expect(brief(all)).toEqual(['gain value,flags 0', 'hue value,flags 0', 'hue value 1', 'gain value 2'])
  expect(brief(some)).toEqual(['gain value 2'])
})

test.each([
  [[], 'Set auto_exposure to 1 first'],
  [[1], 'auto_exposure offers no manual mode'],
])('with the menu items %j skipped, the refusal of an inactive control says: %s', async (skip, advice) => {
  const handler = new Handler()
  const members = [handler.add(CID.EXPOSURE_AUTO, { skip }), handler.add(CID.EXPOSURE_ABSOLUTE, { max: 9 })]
  handler.autoCluster(members, { manualValue: 1, refuseInactive: true })
  await expect(handler.open().set({ exposure_time_absolute: 1 })).rejects.toThrow(advice)
})

test('unless told otherwise, the manual value of a standard auto control is the one that means manual', async () => {
  const handler = new Handler()
  const exposure = handler.add(CID.EXPOSURE, { max: 9 })
  handler.autoCluster([handler.add(CID.EXPOSURE_AUTO), exposure])
  expect(exposure.describe().flags).toEqual(['inactive'])
  await handler.open().set({ auto_exposure: 'Manual Mode' })
  expect(exposure.describe().flags).toEqual([])
})

test.each<[object, object, string, string[]]>([
  [
    {},
    { set() {} },
    'auto gain',
    ["The set op of gain will never run. Give it to gain_automatic, the cluster's master."],
  ],
  [{ set() {} }, { set() {} }, 'auto gain', []],
  [
    {},
    {},
    'gain auto',
    ['gain comes first in its auto cluster, so it rules gain_automatic. Put gain_automatic first.'],
  ],
])('with the ops %o and %o, clustering %s warns: %j', (autoOps, gainOps, order, warnings) => {
  const warned = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
  onTestFinished(() => warned.mockRestore())
  const handler = new Handler()
  const controls = {
    auto: handler.add(CID.AUTOGAIN, { ops: autoOps }),
    gain: handler.add(CID.GAIN, { max: 9, ops: gainOps }),
  }
  handler.autoCluster(order.split(' ').map((name) => controls[name]))
  expect(warned.mock.calls.map(([message]) => message)).toEqual(warnings)
})

test.each<[(handler: any) => unknown, string]>([
  [(handler) => handler.include(new Handler().open()), 'For Controls, await mount.'],
  [(handler) => handler.include(Promise.resolve(handler)), 'not a promise (is an await missing?).'],
  [(handler) => handler.mount(new Handler()), 'not an instance of Handler.'],
  [(handler) => handler.autoCluster(handler.add(CID.AUTOGAIN), handler.add(CID.GAIN, BYTE)), 'A cluster is an array'],
])("a newcomer's mistake is named: %s", async (call, message) => {
  const error = await failureOf(() => call(new Handler()))
  expect(error).toMatchObject({ code: 'EINVAL', message: expect.stringContaining(message) })
})

test.each<[(driver: any) => unknown]>([
  [({ gain }) => gain.grab(1)],
  [({ handler, gain }) => handler.cluster([gain, gain])],
  [({ gain }) => new Handler().withLock((held) => held.current(gain))],
  [
    ({ handler, gain }) =>
      handler
        .add(CID.HUE, { ...BYTE, ops: { set: (op) => op.assign(gain, 1) } })
        .set(1)
        .catch(({ cause }) => Promise.reject(cause)),
  ],
])("a driver's mistake has the key of its control: %s", async (call) => {
  expect(await failureOf(() => call(withGain()))).toMatchObject({ code: 'EINVAL', key: 'gain' })
})

test('limits that are changed while setRange waits do not reach it', async () => {
  const handler = new Handler()
  const flicker = handler.add(CID.POWER_LINE_FREQUENCY)
  const limits = { max: 2, skip: [1] }
  const calls = [handler.withLock(tick), flicker.setRange(limits)]
  limits.max = limits.skip[0] = 3
  await Promise.all(calls)
  expect(flicker.describe().menu).toEqual({ 0: 'Disabled', 2: '60 Hz' })
})
