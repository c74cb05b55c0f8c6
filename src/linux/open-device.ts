import type { Endpoint } from '../client/endpoint.js'
import { ControlError } from '../control/control-error.js'

/** Opens a new handle on a V4L2 device, such as `/dev/video0`. */
export async function openDevice(path: string, options: { onWarning: (message: string) => void }): Promise<Endpoint> {
  throw new ControlError('ENOSYS', `Cannot open ${path}.`, { cause: options })
}
