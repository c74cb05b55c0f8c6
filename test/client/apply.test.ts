import fc from 'fast-check'
import { CID, Handler, createDemoCamera, type Outcomes } from 'v4l2-controls'
import { expect, test } from 'vitest'
import { seeded } from '../files/fuzz.js'
import { WEBCAM, twinOf } from '../listing/twins.js'
import { BYTE, codeOf, errno, everyType, withGain } from '../support/drivers.js'

const CUSTOM = 0x00981f00
const statuses = (outcomes: Outcomes<string>) => Object.values(outcomes).map(({ status }) => status)
const bothOrders = (values: object) => [values, Object.fromEntries(Object.entries(values).reverse())] as any[]

test.each(
  [
    { focus_absolute: 34, focus_auto: false },
    { auto_exposure: 3, exposure_time_absolute: 100 },
    { white_balance_temperature: 4000, white_balance_automatic: true },
  ].flatMap(bothOrders),
)('a webcam in auto mode reaches %j', async (values) => {
  const { cam } = twinOf(WEBCAM)
  expect(statuses(await cam.apply(values))).toEqual(['applied', 'applied'])
  expect(await cam.get(Object.keys(values))).toEqual(values)
})

test('a webcam reaches any state from any other, in any order of the keys', async () => {
  const state = fc.record({
    auto_exposure: fc.constantFrom(1, 3),
    exposure_time_absolute: fc.integer({ min: 2, max: 1250 }),
    focus_auto: fc.boolean(),
    focus_absolute: fc.nat(14).map((steps) => steps * 17),
    white_balance_automatic: fc.boolean(),
    white_balance_temperature: fc.constantFrom(2500, 5100, 7000),
  })
  const shuffled = state
    .chain((values) => fc.shuffledSubarray(Object.entries(values), { minLength: 6 }))
    .map(Object.fromEntries)
  const property = fc.asyncProperty(fc.array(shuffled, { minLength: 2, maxLength: 3 }), async (states) => {
    const { cam } = twinOf(WEBCAM)
    for (const values of states) {
      expect(statuses(await cam.apply(values))).toEqual(Array(6).fill('applied'))
      expect(await cam.get(Object.keys(values))).toEqual(values)
    }
  })
  await fc.assert(property, seeded(100))
})

test.each(bothOrders({ exposure: 3000, vertical_blanking: 2500, auto_exposure: 1 }))(
  'blanking goes before the exposure that needs it, in %j',
  async (values) => {
    const cam = (await createDemoCamera()).open()
    for (const wanted of [values, { ...values, exposure: 900, vertical_blanking: 20 }]) {
      expect(statuses(await cam.apply(wanted))).toEqual(Array(3).fill('applied'))
      expect(await cam.get(Object.keys(wanted))).toEqual(wanted)
    }
  },
)

test('a chain of ranges that nothing names is followed, against the order of the ids', async () => {
  const handler = new Handler()
  const links = [0, 1, 2, 3].map((i) =>
    handler.add({
      id: CUSTOM + i,
      name: `Link ${i}`,
      type: 'integer',
      max: i === 3 ? 99 : 1,
      ops: { set: (op) => (i > 0 ? op.setRange(links[i - 1], { max: op.value(links[i]) }) : undefined) },
    }),
  )
  const values = { link_0: 10, link_1: 20, link_2: 30, link_3: 40 }
  expect(statuses(await handler.open().apply(values))).toEqual(Array(4).fill('applied'))
  expect(await handler.open().get(Object.keys(values))).toEqual(values)
})

test('two values that a driver takes only together arrive', async () => {
  const handler = new Handler()
  const ops = { try: (op) => (op.value(red) === op.value(blue) ? undefined : Promise.reject(errno('EINVAL'))) }
  const red = handler.add(CID.RED_BALANCE, { ...BYTE, ops })
  const blue = handler.add(CID.BLUE_BALANCE, BYTE)
  handler.cluster([red, blue])
  expect(statuses(await handler.open().apply({ red_balance: 9, blue_balance: 9 }))).toEqual(['applied', 'applied'])
  expect(await blue.get()).toBe(9)
})

test('each key gets an outcome that says why, and one failure does not stop the rest', async () => {
  const demo = await createDemoCamera()
  await demo.startStreaming()
  const cam = demo.open()
  const outcomes = await cam.apply({
    brightnes: 1,
    video_bitrate: 100_000,
    pixel_rate: 1n,
    power_line_frequency: 9,
    vertical_flip: 'loud',
    contrast: 999,
    scene_temperature: 4449,
    gain: 99,
    saturation: 7,
  })
  const failed = (code: string) => ({ status: 'failed', error: { code }, reason: expect.any(String) })
  expect(outcomes).toMatchObject({
    brightnes: { ...failed('EINVAL'), reason: expect.stringContaining("Did you mean 'brightness'") },
    video_bitrate: failed('EBUSY'),
    pixel_rate: failed('EACCES'),
    power_line_frequency: failed('ERANGE'),
    vertical_flip: failed('EINVAL'),
    contrast: { status: 'adjusted', value: 200, reason: 'contrast is 200, not 999. Its range is 0..200.' },
    scene_temperature: { status: 'adjusted', value: 4400, reason: expect.stringContaining('steps of 100') },
    gain: { status: 'skipped', reason: expect.stringContaining('gain_automatic is not in manual mode') },
    saturation: { status: 'applied', value: 7 },
  })
  expect(await cam.get('saturation')).toBe(7)
  expect(statuses(await cam.apply({ video_bitrate: 8_000_000 }))).toEqual(['applied'])
})

test('it changes no control that is not named, and the refusal names the auto control', async () => {
  const { cam, print } = twinOf(WEBCAM)
  expect(await cam.apply({ white_balance_temperature: 4000 })).toMatchObject({
    white_balance_temperature: { status: 'failed', reason: expect.stringContaining('white_balance_automatic') },
  })
  expect(await print()).toBe(WEBCAM)
})

test('a button is pressed once, after the settings, however many rounds those take', async () => {
  const { handler, gain, cam } = withGain()
  const presses: number[] = []
  handler.add(CID.HUE, { max: 9 })
  handler.add(CID.DO_WHITE_BALANCE, { ops: { set: (op) => void presses.push(op.current(gain)) } })
  expect(statuses(await cam.apply({ do_white_balance: true, gain: 999, hue: 1 }))).toEqual([
    'applied',
    'adjusted',
    'applied',
  ])
  expect(presses).toEqual([255])
})

test('controls that undo each other end in a true report', async () => {
  const handler = new Handler()
  const hue = handler.add(CID.HUE, {
    ...BYTE,
    ops: { set: (op) => void (op.value(hue) && handler.post(() => gain.set(0))) },
  })
  const gain = handler.add(CID.GAIN, {
    ...BYTE,
    ops: { set: (op) => void (op.value(gain) && handler.post(() => hue.set(0))) },
  })
  const outcomes = await handler.open().apply({ hue: 1, gain: 1 })
  expect(statuses(outcomes).sort()).toEqual(['adjusted', 'applied'])
  expect([outcomes.hue.value, outcomes.gain.value]).toEqual([await hue.get(), await gain.get()])
})

test('of two names for one control, the later wins', async () => {
  const { cam } = twinOf(WEBCAM)
  expect(statuses(await cam.apply({ exposure_auto: 3, auto_exposure: 'Manual Mode' }))).toEqual(['skipped', 'applied'])
  expect(await cam.get('auto_exposure')).toBe(1)
})

test('every type arrives', async () => {
  const { handler, values } = everyType()
  expect(new Set(statuses(await handler.open().apply(values)))).toEqual(new Set(['applied']))
  expect(await handler.open().get(Object.keys(values))).toEqual(values)
})

test('it rejects only for a camera that is gone, or a wrong call', async () => {
  const { handler, cam } = withGain()
  expect(await cam.apply({})).toEqual({})
  expect(await codeOf(cam.apply(null as any))).toBe('EINVAL')
  await handler.close()
  expect(await codeOf(cam.apply({ gain: 1 }))).toBe('ENODEV')
})

test('only the first of very many unknown keys get a suggestion, as each costs a look at every control', async () => {
  const outcomes = await withGain().cam.apply(
    Object.fromEntries(Array.from({ length: 500 }, (_, i) => [`gain${i}`, 1])),
  )
  expect(statuses(outcomes)).toEqual(Array(500).fill('failed'))
  expect([outcomes.gain0.reason, outcomes.gain499.reason]).toEqual([
    "There is no control 'gain0'. Did you mean 'gain'?",
    "There is no control 'gain499'.",
  ])
})
