import { CID, Handler, formatListing } from 'v4l2-controls'
import { expect, test } from 'vitest'
import { errno } from '../support/drivers.js'

test('a control that cannot be read is an error line and a warning, and a disabled one is left out', async () => {
  const camera = new Handler()
  camera.add(CID.HUE, { max: 9, flags: ['disabled'] })
  camera.add(CID.GAIN, { max: 9, flags: ['volatile'], ops: { getVolatile: () => Promise.reject(errno('EPIPE')) } })
  camera.add({ id: 0x00981f00, name: 'Register', type: 'integer', max: 255, default: 171, flags: ['hex'] })
  const warnings: string[] = []
  const listing = await formatListing(camera.open(), { onWarning: (warning) => warnings.push(warning) })
  expect(listing.trim().split(/\n\s*/)).toEqual([
    'User Controls',
    'error 32 getting ctrl Gain',
    expect.stringMatching(/^register 0x00981f00 \(int\) {4}: min=0x0+ max=0xff step=0x0*1 default=0xab value=0xab$/),
  ])
  expect(warnings).toEqual([expect.stringMatching(/^gain cannot be read/)])
})
