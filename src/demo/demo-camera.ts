import { CID } from '../control/cid.js'
import { ControlError } from '../control/control-error.js'
import { Handler } from '../handler/handler.js'
import { createEncoder } from './encoder.js'
import { Hardware } from './hardware.js'
import { createImageProcessor } from './image-processor.js'
import { createLens } from './lens.js'
import { createScene } from './scene.js'
import { createSensor } from './sensor.js'
import { Stream, type DemoFrame } from './stream.js'

/** The built-in virtual camera: a handler that includes one for each of its parts. It runs no timer. */
export class DemoCamera extends Handler {
  readonly #hardware = new Hardware()
  #stream: Stream | undefined

  /** The handlers that own its controls. Open the sensor to reach its private control. */
  readonly parts: Readonly<Record<'scene' | 'sensor' | 'lens' | 'imageProcessor' | 'encoder', Handler>> = {
    scene: createScene(this.#hardware),
    sensor: createSensor(this.#hardware),
    lens: createLens(this.#hardware),
    imageProcessor: createImageProcessor(this.#hardware),
    encoder: createEncoder(this.#hardware),
  }

  /** @internal */
  constructor() {
    super('demo')
    for (const part of Object.values(this.parts)) this.include(part)
  }

  /** Grabs the bitrate, so that setting it is `EBUSY`, and starts counting frames. Does nothing if it is streaming. */
  async startStreaming(): Promise<void> {
    await this.#switchStream(true)
  }

  /** Frees the bitrate. Does nothing if it is not streaming. */
  async stopStreaming(): Promise<void> {
    await this.#switchStream(false)
  }

  /** Starts the next frame and tells how it comes out. The caller is the clock. `EINVAL` unless it is streaming. */
  nextFrame(): DemoFrame {
    this.checkOpen()
    if (!this.#stream) throw new ControlError('EINVAL', 'The demo camera is not streaming. Await startStreaming first.')
    return this.#stream.next()
  }

  /** Closes its parts too. */
  override async close(): Promise<void> {
    await Promise.all([super.close(), ...Object.values(this.parts).map((part) => part.close())])
  }

  /** In one turn of the encoder, so that no write of the bitrate slips in between the stream and the grab. */
  #switchStream(on: boolean): Promise<void> {
    const { encoder } = this.parts
    return encoder.withLock((held) => {
      held.grab(encoder.find(CID.MPEG_VIDEO_BITRATE)!, on)
      this.#stream = on ? (this.#stream ?? new Stream(this.#hardware)) : undefined
    })
  }
}

/** A new demo camera, with every automatic mode on, and not streaming. */
export async function createDemoCamera(): Promise<DemoCamera> {
  const camera = new DemoCamera()
  for (const part of Object.values(camera.parts)) await part.setup()
  return camera
}
