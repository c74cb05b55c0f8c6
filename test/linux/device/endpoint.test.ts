import { firstValueFrom, lastValueFrom } from 'rxjs'
import { expect, test, vi } from 'vitest'
import { CID } from 'v4l2-controls'
import { FLAG } from '../../../src/control/flags.js'
import { ABIS } from '../../../src/linux/abi/abi.js'
import { brief, codeOf, collect, failureOf, gate, tick } from '../../support/drivers.js'
import { MockDriver } from './mock-driver.js'

const CONTROLS = [
  { id: CID.BRIGHTNESS, name: 'Brightness' },
  { id: CID.CONTRAST, name: 'Contrast' },
  { id: CID.HUE, name: 'Hue', flags: FLAG.readOnly },
  { id: CID.GAIN, name: 'Gain', value: 16 },
  { id: 0x00981f00, name: 'Label', type: 7, max: 3, flags: FLAG.hasPayload, payload: Buffer.from('ab\0\0') },
]

async function connect(abi?) {
  const driver = new MockDriver(CONTROLS, abi)
  return { driver, ...(await driver.connect()) }
}

test.each(Object.entries(ABIS))('values and events travel on %s', async (_, abi) => {
  const { cam } = await connect(abi)
  const events = collect(cam.changes({ feedback: true }))
  await cam.set({ gain: 3, label: 'xyz' })
  expect(await cam.get(['label', 'gain'])).toEqual({ label: 'xyz', gain: 3 })
  expect(brief(events)).toEqual(['gain value 3', 'label value xyz'])
})

test('an old 32-bit kernel is asked in the ways that it knows', async () => {
  const driver = new MockDriver(CONTROLS, ABIS.arm)
  driver.fault = (name) => ['QUERY_EXT_CTRL', 'DQEVENT'].includes(name) && 'ENOTTY'
  const { cam } = await driver.connect()
  expect(await cam.get('label')).toBe('ab')
  expect(await firstValueFrom(cam.changes({ keys: ['gain'], initial: true }))).toMatchObject({ value: 16 })
  expect(driver.calls).toContain('DQEVENT_TIME32')
})

test('EINTR is retried, for every call but not for ever', async () => {
  const driver = new MockDriver(CONTROLS)
  driver.fault = () => driver.calls.length % 3 !== 0 && 'EINTR'
  const { cam, warnings } = await driver.connect()
  const events = collect(cam.changes({ feedback: true }))
  expect(await cam.set({ gain: 3 })).toEqual({ gain: 3 })
  expect([brief(events), warnings]).toEqual([['gain value 3'], []])
  driver.fault = (name) => name === 'G_EXT_CTRLS' && 'EINTR'
  expect(await codeOf(cam.get('gain'))).toBe('EINTR')
})

test('calls run in order, on copies of their input, and closing waits for them', async () => {
  const { driver, cam } = await connect()
  const { open, opened } = gate()
  driver.fault = () => opened
  const item = { id: CID.GAIN, value: 5 }
  const calls = [cam.endpoint.setBatch([item]), cam.get('gain'), cam.close(), codeOf(cam.get('gain'))]
  item.value = 6
  open()
  expect(await Promise.all(calls)).toEqual([[5], 5, undefined, 'ENODEV'])
  expect(driver.isOpen).toBe(false)
})

test('a batch that fails midway tells what was written', async () => {
  const { driver, cam } = await connect()
  driver.fault = (name, id) => name === 'S_EXT_CTRLS' && id === CID.GAIN && 'ETIMEDOUT'
  const error = await failureOf(cam.set({ contrast: 1, gain: 2, brightness: 3 }))
  expect(error).toMatchObject({ code: 'ETIMEDOUT', key: 'gain', errorIndex: 1, applied: ['contrast'] })
})

test.each([
  [{ contrast: 1, gain: NaN }, 'EINVAL', 'gain'],
  [{ contrast: 1, label: 'too long' }, 'ERANGE', 'label'],
  [{ hue: 1, label: 'too long' }, 'EACCES', 'hue'],
])('%o is refused before the driver sees any of it', async (inputs, code, key) => {
  const { driver, cam } = await connect()
  expect(await failureOf(cam.set(inputs))).toMatchObject({ code, key, errorIndex: 2, applied: [] })
  expect(driver.calls.join()).not.toContain('S_EXT_CTRLS')
})

test.each([NaN, -1, 0.5, 2 ** 31 + CID.GAIN, CID.SATURATION, 'gain'])(
  'there is no control with id %s',
  async (id: any) => {
    const { endpoint } = (await connect()).cam
    const calls = [endpoint.query(id), endpoint.getBatch([id]), endpoint.setControl(id, 1), endpoint.queryMenu(id, 0)]
    expect(new Set(await Promise.all(calls.map(codeOf)))).toEqual(new Set(['EINVAL']))
  },
)

test('a control that the driver gains later is found', async () => {
  const { driver, cam } = await connect()
  driver.controls.push({ ...driver.controls[3], id: 0x0a046d01, name: 'LED' })
  await cam.list()
  expect(await cam.get('led')).toBe(16)
})

test('subscribers with different wishes share the handle', async () => {
  const { driver, cam } = await connect()
  const deaf = collect(cam.changes())
  await cam.set({ gain: 1 })
  const late = collect(cam.changes({ keys: ['gain'], initial: true, feedback: true }))
  await cam.set({ gain: 2, contrast: 2 })
  // Another program is first with the very value that this handle then writes.
  const written = cam.set({ gain: 3 })
  driver.change(CID.GAIN, { value: 3 })
  await written
  expect(brief(deaf)).toEqual(['gain value 3'])
  expect(brief(late)).toEqual(['gain value,flags 1', 'gain value 2', 'gain value 3', 'gain value 3'])
})

test('the driver is unsubscribed when the last subscriber leaves, and closing completes the rest', async () => {
  const { driver, cam } = await connect()
  const end = lastValueFrom(cam.changes({ keys: ['gain'], initial: true }))
  await firstValueFrom(cam.changes({ initial: true }))
  await cam.get('gain')
  expect([...driver.subscribed]).toEqual([CID.GAIN])
  await cam.close()
  expect(await end).toMatchObject({ key: 'gain' })
  expect(await codeOf(firstValueFrom(cam.changes()))).toBe('ENODEV')
})

test('an event that comes while the handle is closing does not fail its stream', async () => {
  const { driver, cam } = await connect()
  const end = lastValueFrom(cam.changes())
  await cam.get('gain')
  const { open, opened } = gate()
  driver.fault = () => opened
  const calls = [cam.get('gain'), cam.close()]
  driver.change(CID.GAIN, { value: 1 })
  await tick()
  open()
  await Promise.all(calls)
  expect(await end).toMatchObject({ key: 'gain', value: 1 })
})

test('a driver whose poll always reports a fault is not asked in a tight loop', async () => {
  const { driver, cam } = await connect()
  driver.poll = vi.fn(async () => 'fault')
  const events = collect(cam.changes())
  await cam.get('gain')
  driver.change(CID.GAIN, { value: 1 })
  await vi.waitUntil(() => events.length > 0, 60_000)
  expect(vi.mocked(driver.poll).mock.calls.length).toBeLessThan(5)
})
