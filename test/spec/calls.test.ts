// The specification's five differences from the V4L2 standard, and its four proposals.
import { CID, Handler } from 'v4l2-controls'
import { describe, expect, test } from 'vitest'
import { BYTE, codeOf, errno, failureOf } from '../support/drivers.js'

function camera(autoOptions = {}) {
  const foo = new Handler('foo')
  foo.add(CID.BRIGHTNESS, BYTE)
  foo.add(CID.CONTRAST, { ...BYTE, ops: { set: () => Promise.reject(errno('EIO')) } })
  foo.add(CID.ZOOM_ABSOLUTE, BYTE)
  foo.add(CID.PAN_RESET)
  foo.add(CID.PIXEL_RATE, BYTE)
  foo.autoCluster([foo.add(CID.AUTOGAIN, { default: true }), foo.add(CID.GAIN, BYTE)], {
    volatile: true,
    ...autoOptions,
  })
  return foo.open()
}

describe('Differences from the Spec', () => {
  test('1: a batch may mix classes unless it names one, and an empty one asks whether there are controls', async () => {
    const { endpoint } = camera()
    const mixed = [CID.BRIGHTNESS, CID.ZOOM_ABSOLUTE]
    expect(await endpoint.getBatch(mixed)).toEqual([0, 0])
    expect(await codeOf(endpoint.getBatch(mixed, { class: 0x00980000 }))).toBe('EINVAL')
    expect([await endpoint.getBatch([]), await codeOf(new Handler().open().endpoint.getBatch([]))]).toEqual([
      [],
      'EINVAL',
    ])
  })

  test('2: errorIndex is the count if nothing was done; otherwise the items before it were applied', async () => {
    const cam = camera()
    expect((await failureOf(cam.set({ brightness: 1, pixel_rate: 1 }))).errorIndex).toBe(2)
    expect(await cam.get('brightness')).toBe(0)
    expect((await failureOf(cam.set({ brightness: 1, contrast: 1, zoom_absolute: 1 }))).errorIndex).toBe(1)
    expect(await cam.get(['brightness', 'zoom_absolute'])).toEqual({ brightness: 1, zoom_absolute: 0 })
  })

  test('3: reading a button is EACCES', async () => {
    await expect(camera().get('pan_reset')).rejects.toMatchObject({
      code: 'EACCES',
      message: 'pan_reset is write-only, so it cannot be read.',
    })
  })

  test('4: writing a read-only control is EACCES', async () => {
    await expect(camera().set({ pixel_rate: 1 })).rejects.toMatchObject({
      code: 'EACCES',
      key: 'pixel_rate',
      message: 'pixel_rate is read-only, so it cannot be written.',
    })
  })

  test('5: getting or setting a class control is EACCES', async () => {
    const cam = camera()
    for (const call of [() => cam.get(CID.USER_CLASS), () => cam.set({ [CID.USER_CLASS]: 0 })]) {
      expect(await failureOf(call)).toMatchObject({
        code: 'EACCES',
        message: expect.stringContaining('heading of a class'),
      })
    }
  })
})

describe('Proposals for Extensions', () => {
  test('1: the hex flag shows a value in hexadecimal', async () => {
    const foo = new Handler('foo')
    foo.add(CID.MPEG_VIDEO_MUTE_YUV, { max: 0xffffff, default: 0x008080, flags: ['hex'] })
    expect(await foo.logStatus()).toEqual(['Video Mute YUV: 0x8080'])
  })

  test('2: a failed batch says which controls were written', async () => {
    const error = await failureOf(camera().set({ gain: 1, contrast: 1, gain_automatic: false, brightness: 1 }))
    expect(error.applied).toEqual(['gain', 'gain_automatic'])
  })

  test('3: with refuseInactive, setting an inactive control is EACCES', async () => {
    const cam = camera({ refuseInactive: true })
    await expect(cam.set({ gain: 1 })).rejects.toMatchObject({
      code: 'EACCES',
      message: 'gain is inactive. Set gain_automatic to false first, or in the same call.',
    })
    expect(await cam.set({ gain: 1, gain_automatic: false })).toEqual({ gain: 1, gain_automatic: false })
  })

  test('4: a flag marks volatile controls', async () => {
    expect((await camera().query('gain')).flags).toEqual(['inactive', 'volatile'])
  })
})
