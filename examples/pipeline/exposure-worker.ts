// Takes exposure over from the camera, and steers brightness to a target.
import { workerData } from 'node:worker_threads'
import { FrameScheduler } from 'v4l2-controls'
import { connect, type Ticket } from 'v4l2-controls/threads'
import { chooseControls } from './choose-controls.js'
import { GAMMA, delayOf, doseOf, valuesFor } from './light.js'
import { say, sayRefusal, serveFrames } from './serve-frames.js'

const TARGET = 140
const TOLERANCE = 3

const camera = await connect(workerData as Ticket)
const { exposureModes, light } = await chooseControls(camera)

if (light.length === 0) {
  say('the camera has no exposure, gain or brightness to steer')
  await serveFrames(() => {})
}

// The hand-over keeps the values that the automatic modes had reached, so the picture does not jump.
await camera.apply(Object.fromEntries(exposureModes.map(({ key, type }) => [key, type === 'boolean' ? false : 1])))
say(`took over at ${light.map(({ key }) => `${key} ${Number(camera.peek(key))}`).join(', ')}`)

const delays = Object.fromEntries(light.map(({ key }) => [key, delayOf(key)]))
const frames = await FrameScheduler.create(camera, { delays })
let isCorrecting = false
let wasOnTarget = false

await serveFrames(async ({ sequence, luma }) => {
  await frames.start(sequence)
  const isOnTarget = Math.abs(luma - TARGET) <= TOLERANCE
  if (isOnTarget && !wasOnTarget) say(`brightness is ${luma}: on target`)
  wasOnTarget = isOnTarget
  if (isOnTarget || isCorrecting) return

  // The brightness belongs to the settings that this frame had, not to those last written.
  const dose = doseOf(light, frames.valuesAt(sequence)) * (TARGET / Math.max(luma, 1)) ** GAMMA
  say(`brightness is ${luma}, and should be ${TARGET}`)
  isCorrecting = true
  void frames
    .queue(valuesFor(light, dose))
    .then(({ frame, values }) => say(`${JSON.stringify(values)} landed on frame ${frame}`), sayRefusal)
    .finally(() => (isCorrecting = false))
})
