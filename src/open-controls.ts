import type { Controls } from './client/controls.js'
import { ControlError } from './control/control-error.js'

/** How to open a camera. */
export interface OpenOptions {
  /** Told what is wrong with the camera or the listing but does not stop it working. Process warnings unless given. */
  onWarning?: (message: string) => void
}

/** Something that handles can be opened on: a `Handler`, or a device's path. */
export interface Camera {
  open(): Controls | Promise<Controls>
}

/** Finds what `source` names. Each handle opened on the result reaches the same camera. */
export async function openSource(source: string, options: OpenOptions = {}): Promise<Camera> {
  throw new ControlError('ENOENT', `Cannot open ${source}.`, { cause: options })
}

/** Opens a device such as `/dev/video0`, a virtual twin of the `v4l2-ctl -L` listing in a file, or `demo`. */
export async function openControls(source: string, options: OpenOptions = {}): Promise<Controls> {
  return (await openSource(source, options)).open()
}
