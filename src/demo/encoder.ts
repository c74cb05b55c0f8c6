import { CID } from '../control/cid.js'
import { Handler } from '../handler/handler.js'
import type { Hardware } from './hardware.js'

/** A video encoder. It cannot change its bitrate in mid-stream, so the camera grabs that while it streams. */
export function createEncoder({ registers }: Hardware): Handler {
  const encoder = new Handler('encoder')
  const bitrate = encoder.add(CID.MPEG_VIDEO_BITRATE, {
    min: 100_000,
    max: 25_000_000,
    step: 100_000,
    default: 8_000_000,
    ops: {
      set(op) {
        registers.bitrate = op.value(bitrate)
      },
    },
  })
  return encoder
}
