import { CID } from '../control/cid.js'
import { Handler } from '../handler/handler.js'
import { MAX_GAIN, maxExposure, type Hardware } from './hardware.js'
import { UNITY_GAIN } from './optics.js'

const DRIVE_STRENGTH = 0x00981f00
/** With 2200 pixels to a line, this makes 30 frames a second. */
const BLANKING = 45
const PIXEL_RATE = 74_250_000

/** A 1080p sensor. Exposure and blanking are in lines, and gain is in sixteenths. */
export function createSensor(hardware: Hardware): Handler {
  const { registers } = hardware
  const sensor = new Handler('sensor')

  const exposure = sensor.add(CID.EXPOSURE, { min: 1, max: maxExposure(BLANKING), default: 500 })
  const autoExposure = sensor.add(CID.EXPOSURE_AUTO, {
    max: 1,
    ops: {
      set(op) {
        registers.autoExposure = op.value(autoExposure) === 0
        registers.exposure = op.value(exposure)
      },
      getVolatile: (op) => op.assign(exposure, hardware.shot().exposure),
    },
  })
  sensor.autoCluster([autoExposure, exposure], { manualValue: 'Manual Mode', volatile: true })

  const gain = sensor.add(CID.GAIN, { min: UNITY_GAIN, max: MAX_GAIN, default: UNITY_GAIN })
  const autoGain = sensor.add(CID.AUTOGAIN, {
    default: true,
    ops: {
      set(op) {
        registers.autoGain = op.value(autoGain)
        registers.gain = op.value(gain)
      },
      getVolatile: (op) => op.assign(gain, hardware.shot().gain),
    },
  })
  sensor.autoCluster([autoGain, gain], { manualValue: false, volatile: true })

  const blanking = sensor.add(CID.VBLANK, {
    min: 20,
    max: 3420,
    default: BLANKING,
    ops: {
      async set(op) {
        // The range moves first, so that the exposure never outlasts a frame that is getting shorter.
        await op.setRange(exposure, { max: maxExposure(op.value(blanking)) })
        registers.blanking = op.value(blanking)
      },
    },
  })

  sensor.add(CID.HFLIP)
  sensor.add(CID.VFLIP)
  sensor.add(CID.POWER_LINE_FREQUENCY, { max: 2, default: 1 })
  sensor.add(CID.PIXEL_RATE, { min: PIXEL_RATE, max: PIXEL_RATE })
  // It depends on the circuit board, so it is for whoever opens the sensor itself, and not for the camera's users.
  sensor.add({
    id: DRIVE_STRENGTH,
    name: 'Drive Strength',
    type: 'menu',
    menu: ['2 mA', '4 mA', '8 mA'],
    private: true,
  })
  return sensor
}
