import { Handler } from '../handler/handler.js'
import type { Hardware } from './hardware.js'

/** No other camera has this control, so it also tells that a handle is on the demo camera. */
export const SCENE_ILLUMINANCE = 0x009a1f00
const SCENE_TEMPERATURE = 0x009a1f01

/** The light on the subject, in lux and kelvins, as controls: change it and the automatic modes follow. */
export function createScene({ registers }: Hardware): Handler {
  const scene = new Handler('scene')
  const illuminance = scene.add({
    id: SCENE_ILLUMINANCE,
    name: 'Scene Illuminance',
    type: 'integer',
    flags: ['slider'],
    min: 10,
    max: 2000,
    default: 400,
    ops: {
      set(op) {
        registers.illuminance = op.value(illuminance)
      },
    },
  })
  const temperature = scene.add({
    id: SCENE_TEMPERATURE,
    name: 'Scene Temperature',
    type: 'integer',
    flags: ['slider'],
    min: 2500,
    max: 9000,
    step: 100,
    default: 4500,
    ops: {
      set(op) {
        registers.temperature = op.value(temperature)
      },
    },
  })
  return scene
}
