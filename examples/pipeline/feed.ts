import { createDemoCamera, openControls, type Controls, type Values } from 'v4l2-controls'
import { chooseControls } from './choose-controls.js'
import { GAMMA, delayOf, doseOf } from './light.js'

export interface Frame {
  sequence: number
  /** The mean brightness, from 0 to 255. */
  luma: number
}

/** A camera's controls, and its frames. */
export interface Feed {
  camera: Controls
  description: string
  nextFrame(): Promise<Frame>
}

export function openFeed(source: string): Promise<Feed> {
  return source === 'demo' ? demoFeed() : estimatedFeed(source)
}

async function demoFeed(): Promise<Feed> {
  const demo = await createDemoCamera()
  const camera = demo.open()
  await demo.startStreaming()
  return {
    camera,
    description: 'streaming from the demo camera; a cloud will pass at frame 12',
    async nextFrame() {
      const frame = demo.nextFrame()
      if (frame.sequence === 11) await camera.set({ scene_illuminance: 150 })
      return frame
    },
  }
}

/** This package handles controls and no video, so brightness is worked out from the settings, as they would lag. */
async function estimatedFeed(source: string): Promise<Feed> {
  const camera = await openControls(source)
  const { light } = await chooseControls(camera)
  const full = doseOf(light, Object.fromEntries(light.map(({ key, max }) => [key, max])))
  const keys = light.map(({ key }) => key)
  const history: Values[] = []
  return {
    camera,
    description: `using the controls of ${source}; no video is read, so brightness is estimated from them`,
    async nextFrame() {
      history.push(await camera.get(keys))
      const inForce = keys.map((key) => [key, (history.at(-delayOf(key)) ?? history[0]!)[key]!] as const)
      const dose = doseOf(light, Object.fromEntries(inForce))
      return { sequence: history.length - 1, luma: Math.round(255 * (dose / full) ** (1 / GAMMA)) }
    },
  }
}
