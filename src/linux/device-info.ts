import type { ControlError } from '../control/control-error.js'

/** What a node is for. A `converter` takes video in and gives it out, as a codec does. */
export type DeviceKind = 'camera' | 'metadata' | 'output' | 'converter' | 'subdevice' | 'other'

/** One V4L2 node. A webcam usually has two: the camera, and one that carries only metadata. */
export interface DeviceInfo {
  /** As `/dev/video0`. The number may change when the camera is plugged in again. */
  path: string
  /** A path that does not: in `/dev/v4l/by-id`, or in `/dev/v4l/by-path` if there is none or identical cameras share it. */
  stablePath?: string
  /** The driver's name for the device, or empty. */
  name: string
  /** `other` also for a node that cannot be opened. */
  kind: DeviceKind
  driver?: string
  /** Where it is attached. The nodes of one camera share it. */
  bus?: string
  /** This node's own `V4L2_CAP_` flags, as `videoCapture`. */
  capabilities: string[]
  /** Why it cannot be opened. */
  error?: ControlError
}
