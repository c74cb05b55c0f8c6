import { FrameScheduler, capturePreset, formatListing, restorePreset, servePanel } from 'v4l2-controls'
import { expect, test } from 'vitest'
import { failureOf, withGain } from '../support/drivers.js'

test.each<any>([capturePreset, restorePreset, formatListing, servePanel, FrameScheduler.create])(
  '%o says so if it is given a handler, or a promise',
  async (call) => {
    const { handler, cam } = withGain()
    await expect(call(handler)).rejects.toThrow(/takes Controls, as handler\.open\(\).*not an instance of Handler/)
    await expect(call(Promise.resolve(cam))).rejects.toThrow('is an await missing?')
  },
)

test.each<[string, (cam) => unknown]>([
  ["Give several keys as an array: get(['gain', 'hue']).", (cam) => cam.get('gain', 'hue')],
  ['Write changes().subscribe(callback).', (cam) => cam.changes(() => {})],
  ['Write await FrameScheduler.create(...), not new.', (cam) => new (FrameScheduler as any)(cam, { delays: {} })],
  ["There is no control 'V4L2_CID_GAIN'. Did you mean 'gain'?", (cam) => cam.get('V4L2_CID_GAIN')],
  ["There is no control 'zoom_absolute'. The nearest is 'gain'.", (cam) => cam.get('zoom_absolute')],
  ["Unknown op 's_ctrl'. There are: try, set, getVolatile.", () => withGain({ s_ctrl() {} })],
])('%s', async (message, call) => {
  expect(await failureOf(() => call(withGain().cam))).toMatchObject({ code: 'EINVAL', message })
})
