import { CID } from '../control/cid.js'
import { Handler } from '../handler/handler.js'
import type { Hardware } from './hardware.js'
import { UNITY_BALANCE } from './optics.js'

const BALANCE = { min: 64, max: 1023, default: UNITY_BALANCE }

/** White balance, in 256ths, and the finishing touches, in percent. */
export function createImageProcessor(hardware: Hardware): Handler {
  const { registers } = hardware
  const processor = new Handler('image processor')

  const red = processor.add(CID.RED_BALANCE, BALANCE)
  const blue = processor.add(CID.BLUE_BALANCE, BALANCE)
  const autoBalance = processor.add(CID.AUTO_WHITE_BALANCE, {
    default: true,
    ops: {
      set(op) {
        registers.autoBalance = op.value(autoBalance)
        registers.redBalance = op.value(red)
        registers.blueBalance = op.value(blue)
      },
      getVolatile(op) {
        const shot = hardware.shot()
        op.assign(red, shot.red_balance)
        op.assign(blue, shot.blue_balance)
      },
    },
  })
  processor.autoCluster([autoBalance, red, blue], { manualValue: false, volatile: true })

  // These need no ops: whoever draws the picture reads their current values.
  processor.add(CID.BRIGHTNESS, { min: -100, max: 100, default: 0 })
  processor.add(CID.CONTRAST, { max: 200, default: 100 })
  processor.add(CID.SATURATION, { max: 200, default: 100 })
  return processor
}
