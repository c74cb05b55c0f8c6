import { CID, Handler } from 'v4l2-controls'
import { expect, test } from 'vitest'
import { BYTE, codeOf, everyType, failureOf, withGain } from '../support/drivers.js'

test('query walks plain controls, compound ones, or all, by ascending id', async () => {
  const { handler } = everyType()
  const { endpoint } = handler.open()
  async function walk(which, id = 0) {
    const next = await endpoint
      .query(id, which)
      .catch((error) => void expect(error).toMatchObject({ code: 'EINVAL', message: 'There are no more controls.' }))
    return next ? [next.key, ...(await walk(which, next.id))] : []
  }
  expect(await walk('compound')).toEqual(['u8', 'u16', 'u32', 'area', 'opaque', 'integers', 'longs'])
  handler.add(CID.GAIN, BYTE)
  expect((await walk('plain')).join(' ')).toBe(
    'user_controls gain integer boolean menu integer64 string bitmask integermenu',
  )
  expect(await walk('all')).toEqual((await endpoint.list()).map(({ key }) => key))
})

test("the alias block reaches the driver's own 32-bit user controls, in single calls and queries only", async () => {
  const { handler } = everyType()
  handler.add(CID.GAIN, BYTE)
  handler.add({ id: 0x0a000001, name: 'Vendor', type: 'boolean' })
  const { endpoint } = handler.open()
  expect(await endpoint.query(0x08000003)).toMatchObject({ id: 0x08000003, key: 'bitmask' })
  expect(await endpoint.query(0x08000003, 'all')).toMatchObject({ id: 0x0a000001 })
  expect([await endpoint.setControl(0x08000001, 5), await endpoint.getControl(0x08000001)]).toEqual([1, 1])
  expect(await endpoint.queryMenu(0x08000002, 0)).toBe('Off')
  expect([await codeOf(endpoint.query(0x08000005)), await codeOf(endpoint.getBatch([0x08000000]))]).toEqual([
    'EINVAL',
    'EINVAL',
  ])
})

test("a structure's default is the value it started with; other defaults come from the limits", async () => {
  const handler = new Handler()
  const starts = [
    handler.add(CID.UNIT_CELL_SIZE, { initial: { width: 3, height: 4 } }),
    handler.add(CID.COLORIMETRY_HDR10_CLL_INFO, { initial: [1, 2, 3, 4] }),
    handler.add(CID.GAIN, { ...BYTE, default: 1, initial: 2 }),
  ]
  const defaults = await handler.open().endpoint.getBatch(
    starts.map(({ id }) => id),
    { defaults: true },
  )
  expect(defaults).toEqual([{ width: 3, height: 4 }, Uint8Array.of(1, 2, 3, 4), 1])
})

test.each([
  [(endpoint) => endpoint.getControl(CID.PIXEL_RATE), 'pixel_rate', 'pixel_rate does not fit in 32 bits. Use a batch.'],
  [(endpoint) => endpoint.queryMenu(CID.GAIN, 0), 'gain', 'gain has no menu item 0.'],
  [
    (endpoint) => endpoint.queryMenu(CID.COLORFX, 'constructor'),
    'color_effects',
    'color_effects has no menu item constructor.',
  ],
  [(endpoint) => endpoint.getBatch([CID.HUE]), 'hue', 'hue is disabled by its driver.'],
  [(endpoint) => endpoint.getBatch([CID.GAIN], { class: 0x009a0000 }), 'gain', 'gain is not of class 0x009a0000.'],
  [(endpoint) => endpoint.getBatch([], { class: 0x009a0000 }), undefined, 'There are no controls of class 0x009a0000.'],
  [() => new Handler().open().endpoint.getBatch([]), undefined, 'There are no controls.'],
  [(endpoint) => endpoint.setBatch([], { defaults: true }), undefined, 'The defaults can only be read.'],
])('EINVAL names its cause: %s', async (call, key, message) => {
  const { handler, cam } = withGain()
  handler.add(CID.PIXEL_RATE, BYTE)
  handler.add(CID.COLORFX)
  handler.add(CID.HUE, { ...BYTE, flags: ['disabled'] })
  const error = await failureOf(call(cam.endpoint))
  expect([error.code, error.key, error.message]).toEqual(['EINVAL', key, message])
})

test('only a batch that sets has applied, and it is empty if nothing ran', async () => {
  const { gain, cam } = withGain({ try: () => Promise.reject(new Error('no')) })
  expect((await failureOf(cam.try({ gain: 1 }))).applied).toBeUndefined()
  await gain.grab(true)
  expect(await failureOf(cam.set({ gain: 1 }))).toMatchObject({
    key: 'gain',
    applied: [],
    message: expect.stringContaining('gain is grabbed'),
  })
})

test('inspect names the single call that holds the lock', async () => {
  const holders: unknown[] = []
  const note = () => void holders.push(handler.inspect()[0]!.lockHolder)
  const handler = new Handler()
  handler.add(CID.GAIN, { ...BYTE, flags: ['volatile', 'executeOnWrite'], ops: { set: note, getVolatile: note } })
  const { endpoint } = handler.open()
  await Promise.all([endpoint.getControl(CID.GAIN), endpoint.setControl(CID.GAIN, 1)])
  expect(holders).toEqual(['get', 'set'])
})
