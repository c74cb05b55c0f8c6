import { CID, Handler } from 'v4l2-controls'
import { expect, test, vi } from 'vitest'
import { Entry } from '../../src/panel/entry.js'
import { Motors } from '../../src/panel/motors.js'
import { gate } from '../support/drivers.js'
import { everyKind } from './cameras.js'
import { ask, eventually, serve } from './http.js'

test('what is asked for while a motor moves makes one move, with pan and tilt together', async () => {
  const camera = new Handler('head')
  const [started, arrived] = [gate(), gate()]
  const moves: number[][] = []
  const tilt = camera.add(CID.TILT_ABSOLUTE, { max: 90 })
  const pan = camera.add(CID.PAN_ABSOLUTE, {
    max: 90,
    ops: {
      async set(op) {
        moves.push([op.value(pan), op.value(tilt)])
        started.open()
        await arrived.opened
      },
    },
  })
  camera.cluster([pan, tilt])
  const controls = camera.open()
  const [panning, tilting] = [await controls.query('pan_absolute'), await controls.query('tilt_absolute')]
  const motors = new Motors(controls)
  const first = motors.move(panning, 10)
  await started.opened
  const later = [motors.move(panning, 20), motors.move(tilting, 99), motors.move(panning, 30)]
  arrived.open()
  expect(await Promise.all([first, ...later])).toMatchObject([
    { status: 'applied', value: 10 },
    { status: 'applied', value: 30 },
    { status: 'adjusted', value: 90 },
    { status: 'applied', value: 30 },
  ])
  expect(moves).toEqual([
    [10, 0],
    [30, 90],
  ])
})

test("of the sliders of several tabs that wait for a slow camera, only the last one's value is written", async () => {
  const camera = new Handler('sensor')
  const bus = gate()
  const written: number[] = []
  const gain = camera.add(CID.GAIN, { max: 90, ops: { set: (op) => (written.push(op.value(gain)), bus.opened) } })
  const controls = camera.open()
  const set = vi.spyOn(controls, 'set')
  const { url } = await serve(controls)
  const answers = []
  for (const value of ['10', '20', '30', '99']) {
    answers.push(ask(`${url}api/write`, { id: CID.GAIN, value, latest: true }))
    await eventually(() => set.mock.calls.length).toBe(answers.length)
  }
  bus.open()
  const remarks = (await Promise.all(answers)).map(({ answer }) => answer.adjusted)
  expect(written).toEqual([10, 90])
  expect(remarks).toEqual([undefined, undefined, undefined, '90'])
})

test('no reset and no preset starts a motor, and a reset stops it', async () => {
  const camera = new Handler('head')
  const speed = camera.add(CID.PAN_SPEED, { min: -9, max: 9, default: 5 })
  const { url } = await serve(camera)
  const write = async (value?: string) => (await ask(`${url}api/write`, { id: CID.PAN_SPEED, value })).answer.control
  expect(await write('3')).toMatchObject({ value: '3', motor: 'speed', canReset: true })
  expect(await write()).toMatchObject({ value: '0', canReset: false })
  const preset = JSON.stringify({ version: 1, controls: { pan_speed: 7 } })
  const { answer } = await ask(`${url}api/load-preset`, preset, { 'Content-Type': 'application/octet-stream' })
  expect([answer.others[0].status, await speed.get()]).toEqual(['skipped', 0])
  await write('3')
  await ask(`${url}api/reset-all`, {})
  expect(await speed.get()).toBe(0)
})

test('the import takes other settings formats, and names the line of a failure', async () => {
  const { camera, contrast } = everyKind()
  const { url } = await serve(camera)
  const load = async (text: string) =>
    (await ask(`${url}api/load-preset?name=my%20file`, text, { 'Content-Type': 'application/octet-stream' })).answer
  const files = [
    'v4l2-ctl --set-ctrl contrast=10',
    '{ "contrast": 20 }',
    'contrast 0x00980901 (int)    : min=0 max=100 step=10 default=50 value=30',
  ]
  for (const [i, text] of files.entries()) {
    expect([await load(text), await contrast.get()]).toMatchObject([{ applied: 1, others: [] }, 10 * (i + 1)])
  }
  expect((await load('contrast=40\nheat=1')).others).toMatchObject([
    { detail: expect.stringMatching(/^my file, line 2/) },
  ])
})

test('an event that tells of no value changes none, and has the control read', async () => {
  const camera = new Handler('camera')
  camera.add(CID.GAIN, { max: 9 })
  const descriptor = await camera.open().query('gain')
  for (const value of [undefined, 0]) {
    const entry = new Entry(descriptor)
    entry.store(7)
    entry.receive({ ...descriptor, changes: ['flags'], flags: ['inactive'], value })
    expect([entry.value, entry.needsRead, entry.has('inactive')]).toEqual([7, true, true])
  }
})
