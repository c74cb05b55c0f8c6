import { ControlError } from './control-error.js'
import { formatId } from './ids.js'

const REFUSALS = {
  disabled: ['EINVAL', 'disabled by its driver'],
  writeOnly: ['EACCES', 'write-only, so it cannot be read'],
  readOnly: ['EACCES', 'read-only, so it cannot be written'],
  grabbed: ['EBUSY', 'grabbed: the driver is using it, as when streaming. Set it once that has stopped'],
  heading: ['EACCES', 'the heading of a class of controls, and has no value'],
} as const

/** The error for a call that a control's flag or kind forbids, in the same words for every kind of camera. */
export function refusalOf(key: string, reason: keyof typeof REFUSALS): ControlError {
  const [code, words] = REFUSALS[reason]
  return new ControlError(code, `${key} is ${words}.`, { key })
}

export function wrongClass(key: string, wanted: number): ControlError {
  return new ControlError('EINVAL', `${key} is not of class ${formatId(wanted)}.`, { key })
}
