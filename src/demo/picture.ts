import type { Controls } from '../client/controls.js'
import { SHARP_FOCUS, UNITY_GAIN, castOf, levelOf, type Shot } from './optics.js'
import { MAX_GAIN } from './hardware.js'
import { SCENE_ILLUMINANCE } from './scene.js'

/** How to turn a perfect drawing of the scene into what the demo camera sees. */
export interface Picture {
  /** What to multiply each channel by, in linear light. 1 leaves it as it is. */
  red: number
  green: number
  blue: number
  /** From 0, sharp, to 1. */
  blur: number
  /** From 0, clean, to 1. */
  noise: number
  /** From -1 to 1, to add after gamma. */
  brightness: number
  /** From 0 to 2. 1 leaves it as it is. */
  contrast: number
  saturation: number
  horizontalFlip: boolean
  verticalFlip: boolean
}

/** The controls that the picture depends on. */
const PICTURE_KEYS = [
  'scene_illuminance',
  'scene_temperature',
  'exposure',
  'gain',
  'focus_absolute',
  'red_balance',
  'blue_balance',
  'brightness',
  'contrast',
  'saturation',
  'horizontal_flip',
  'vertical_flip',
] as const

type Settings = Shot &
  Record<'brightness' | 'contrast' | 'saturation', number> &
  Record<'horizontal_flip' | 'vertical_flip', boolean>

/** Whether the handle is on a demo camera, in this thread or another. */
export function hasPicture({ endpoint: { directory } }: Controls): boolean {
  return directory.find(SCENE_ILLUMINANCE) !== undefined && PICTURE_KEYS.every((key) => directory.find(key))
}

/** What a demo camera sees now. It changes only when a control sends an event. */
export async function readPicture(controls: Controls): Promise<Picture> {
  const settings = (await controls.get(PICTURE_KEYS)) as Settings
  const level = levelOf(settings)
  const cast = castOf(settings)
  return {
    red: level * cast.red,
    green: level,
    blue: level * cast.blue,
    blur: Math.min(1, Math.abs(settings.focus_absolute - SHARP_FOCUS) / 600),
    noise: (settings.gain - UNITY_GAIN) / (MAX_GAIN - UNITY_GAIN),
    brightness: settings.brightness / 100,
    contrast: settings.contrast / 100,
    saturation: settings.saturation / 100,
    horizontalFlip: settings.horizontal_flip,
    verticalFlip: settings.vertical_flip,
  }
}
