import { basename } from 'node:path'
import { unlessGone } from '../../client/read-each.js'
import { ControlError } from '../../control/control-error.js'
import { NEXT } from '../abi/constants.js'
import type { Capability } from '../abi/structures.js'
import type { DeviceFile } from './device-file.js'

/** A video node's answer to `QUERYCAP`, or nothing for a sub-device. Throws `ENOTTY` for any other kind of file. */
export async function identify(file: DeviceFile): Promise<Capability | undefined> {
  const { capability, subdevCapability, queryctrl } = file.structures
  const answer = await file.ioctl('QUERYCAP', capability.encode()).catch(unlessGone)
  if (!(answer instanceof ControlError)) return capability.read(answer)

  const isAnswered = async (...call: Parameters<DeviceFile['ioctl']>): Promise<boolean> =>
    !((await file.ioctl(...call).catch(unlessGone)) instanceof ControlError)
  // Before Linux 5.10 a sub-device has no ioctl that says what it is.
  const isSubdevice =
    (await isAnswered('SUBDEV_QUERYCAP', subdevCapability.encode())) ||
    (await isAnswered('QUERYCTRL', queryctrl.encode({ id: NEXT.plain }))) ||
    /^v4l-subdev\d+$/.test(basename(file.path))
  if (isSubdevice) return undefined
  if (!['ENOTTY', 'EINVAL', 'ENOSYS'].includes(answer.code)) throw answer
  const message = `${file.path} is not a V4L2 device. "v4l2-controls devices" lists those that are.`
  throw new ControlError('ENOTTY', message, { cause: answer })
}
