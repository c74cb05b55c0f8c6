// Changes the white balance, and tries to change the bitrate in mid-stream.
import { workerData } from 'node:worker_threads'
import { connect, type Ticket } from 'v4l2-controls/threads'
import { chooseControls } from './choose-controls.js'
import { say, serveFrames } from './serve-frames.js'

const camera = await connect(workerData as Ticket)
const { colourModes, colour, bitrate } = await chooseControls(camera)

await serveFrames(async ({ sequence }) => {
  if (sequence === 6) {
    if (colour.length === 0) say('the camera has no colour to change')
    for (const { key } of colourModes) await camera.set({ [key]: false })
    for (const { key, min, max } of colour) {
      // A peek reads shared memory: it costs no message, so it can be done for every frame.
      const before = Number(camera.peek(key))
      const step = Math.ceil((Number(max) - Number(min)) / 20)
      await camera.set({ [key]: before + step <= max ? before + step : before - step })
      say(`moved ${key} from ${before} to ${Number(camera.peek(key))}`)
    }
  }
  if (sequence === 9) {
    if (bitrate.length === 0) say('the camera has no bitrate to change')
    for (const { key } of bitrate) await camera.set({ [key]: Math.round(Number(camera.peek(key)) / 2) })
  }
})
