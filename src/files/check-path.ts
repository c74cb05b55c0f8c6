import { ControlError } from '../control/control-error.js'
import { quote } from '../control/text.js'

export function checkPath(path: unknown, advice = 'Name a file'): void {
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return
  throw new ControlError('EINVAL', `${advice}, not ${quote(path)}.`)
}
