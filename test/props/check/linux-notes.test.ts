// Cameras that act as Linux 6.12 does where this package differs from it.
import { CID, Handler } from 'v4l2-controls'
import { expect, test } from 'vitest'
import { checkFromOutside, failure, soundCamera, type Twist } from './cameras.js'

async function notesFor(camera, steps, twist: Twist) {
  const report = await checkFromOutside(camera, twist, { steps })
  expect(report.failures).toEqual([])
  return report.notes
}

test('a bad string late in a batch', async () => {
  const notes = await notesFor(await soundCamera(), 'set brightness=max label=above', (real) => ({
    setBatch: (items) =>
      real.setBatch(items).catch(async () => {
        await real.setBatch(items.slice(0, 1))
        throw failure('ERANGE', { errorIndex: 1 })
      }),
  }))
  expect(notes).toEqual([expect.stringMatching(/^A bad string .* as in Linux/)])
})

test('an item whose range an earlier one widens', async () => {
  const batch = 'vertical_blanking=max exposure=above'
  const notes = await notesFor(await soundCamera(), `try ${batch}; set ${batch}`, (real) => ({
    async setBatch(items) {
      const values = await real.tryBatch(items)
      return real.setBatch(items.map(({ id }, i) => ({ id, value: values[i] })))
    },
  }))
  expect(notes).toEqual([expect.stringMatching(/^An item is clamped .* as in Linux/)])
})

/** The exposure's range is listed as narrow while the blanking is 0, and its value is left as it is. */
function unfitted(more: Twist = () => ({})): [Handler, Twist] {
  const camera = new Handler('camera')
  camera.add(CID.EXPOSURE, { max: 1000, default: 50, initial: 900 })
  const blanking = camera.add(CID.VBLANK, { max: 1000, default: 1000 })
  const twist: Twist = (real) => ({
    async list() {
      const max = (await blanking.get()) === 0 ? 100 : 1000
      return (await real.list()).map((control) => (control.id === CID.EXPOSURE ? { ...control, max } : control))
    },
    subscribe: () => real.subscribe({ ids: [0] }),
    ...more(real, camera),
  })
  return [camera, twist]
}

test('an item whose range an earlier one narrows', async () => {
  const [camera, twist] = unfitted()
  const notes = await notesFor(camera, 'set vertical_blanking=min exposure=max', twist)
  expect(notes).toEqual([expect.stringMatching(/^An item is stored outside .* as in Linux/)])
})

test('a range change whose write fails', async () => {
  const [camera, twist] = unfitted((real) => ({
    async setControl(id, value) {
      const { 0: before } = await real.getBatch([id])
      const current = await real.setControl(id, value)
      return before === current ? current : Promise.reject(failure('EIO'))
    },
  }))
  const report = await checkFromOutside(camera, twist, { steps: 's_ctrl vertical_blanking=min' })
  expect(report.failures.map(({ law }) => law)).not.toContain('value-within-limits')
  expect(report.notes).toContainEqual(expect.stringMatching(/^A range change whose write fails .* as in Linux/))
})

test('a value that a range change merely leaves behind is a failure', async () => {
  const { failures } = await checkFromOutside(...unfitted(), { steps: 'set vertical_blanking=min' })
  expect(failures).toMatchObject([{ law: 'value-within-limits', message: 'exposure reads 900, outside 0..100.' }])
})

test('a huge value for a control with a negative maximum', async () => {
  const camera = new Handler('camera')
  camera.add(CID.HUE, { min: -100, max: -10, step: 10, default: -50 })
  const notes = await notesFor(camera, 'try hue=highest', () => ({ tryBatch: async () => [-100] }))
  expect(notes).toEqual([expect.stringMatching(/^A huge value .* as in Linux/)])
})
