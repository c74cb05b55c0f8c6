import type { Controls, Descriptor } from 'v4l2-controls'

const PARTS = {
  exposureModes: ['auto_exposure', 'gain_automatic'],
  /** In the order of preference: exposure adds no noise. */
  light: ['exposure', 'exposure_time_absolute', 'analogue_gain', 'gain'],
  colourModes: ['white_balance_automatic'],
  colour: ['red_balance', 'white_balance_temperature', 'hue', 'saturation'],
  bitrate: ['video_bitrate'],
}

/** The writable controls that this camera has for each part of the job. */
export async function chooseControls(camera: Controls): Promise<Record<keyof typeof PARTS, Descriptor[]>> {
  const find = async (keys: string[]): Promise<Descriptor[]> => {
    const controls = await Promise.all(keys.filter((key) => camera.has(key)).map((key) => camera.query(key)))
    return controls.filter(({ flags }) => !flags.includes('readOnly') && !flags.includes('disabled'))
  }
  const light = await find(PARTS.light)
  return {
    exposureModes: await find(PARTS.exposureModes),
    light: light.length > 0 ? light : await find(['brightness']),
    colourModes: await find(PARTS.colourModes),
    colour: (await find(PARTS.colour)).slice(0, 1),
    bitrate: await find(PARTS.bitrate),
  }
}
