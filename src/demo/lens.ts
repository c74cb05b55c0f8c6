import { CID } from '../control/cid.js'
import { Handler } from '../handler/handler.js'
import type { Hardware } from './hardware.js'

/** A voice-coil lens with continuous autofocus. Position 0 is infinity. */
export function createLens(hardware: Hardware): Handler {
  const { registers } = hardware
  const lens = new Handler('lens')
  const focus = lens.add(CID.FOCUS_ABSOLUTE, { max: 1023 })
  const autoFocus = lens.add(CID.FOCUS_AUTO, {
    default: true,
    ops: {
      set(op) {
        registers.autoFocus = op.value(autoFocus)
        registers.focus = op.value(focus)
      },
      getVolatile: (op) => op.assign(focus, hardware.shot().focus_absolute),
    },
  })
  lens.autoCluster([autoFocus, focus], { manualValue: false, volatile: true })
  return lens
}
