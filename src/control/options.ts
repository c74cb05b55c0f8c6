import { ControlError } from './control-error.js'
import { didYouMean } from './suggest.js'
import { quote } from './text.js'

/** Whether the value is an object of fields, rather than an array, a map or something else that only looks like one. */
export function isRecord(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false
  const impostor = value as Partial<Iterable<unknown> & PromiseLike<unknown>>
  return !impostor[Symbol.iterator] && typeof impostor.then !== 'function'
}

/** Throws `EINVAL` unless `name` is one of `known`, so that a misspelling cannot pass in silence. */
export function checkName(what: string, name: unknown, known: readonly string[]): void {
  if (known.includes(name as string)) return
  throw new ControlError(
    'EINVAL',
    `Unknown ${what} ${quote(name)}.${didYouMean(name, known)} There are: ${known.join(', ')}.`,
  )
}

/** Throws `EINVAL` unless `options` is an object with only `known` fields. */
export function checkOptions(what: string, options: unknown, known: readonly string[]): void {
  if (!isRecord(options)) throw new ControlError('EINVAL', `The ${what}s must be an object, not ${quote(options)}.`)
  for (const name of Object.keys(options as object)) checkName(what, name, known)
}

/** The longest delay that Node's timers take, in milliseconds. */
export const MAX_DELAY = 2 ** 31 - 1

/** Throws `EINVAL` unless the option is absent, or a number above 0 and at most `max`. */
export function checkPositive(name: string, value: unknown, max = Infinity): void {
  if (value === undefined || (typeof value === 'number' && value > 0 && value <= max)) return
  const bound = max < Infinity ? ` and at most ${max}` : ''
  throw new ControlError('EINVAL', `${name} must be a number above 0${bound}, not ${quote(value)}.`)
}

export function checkFunction(what: string, value: unknown): void {
  checkRule(typeof value === 'function', `${what} must be a function`, value)
}

/** Throws `EINVAL`, with the rule and what was given, unless the rule `holds`. */
export function checkRule(holds: boolean, rule: string, given: unknown): void {
  if (!holds) throw new ControlError('EINVAL', `${rule}, not ${quote(given)}.`)
}

/** Throws `EINVAL` unless the option is absent, or a signal. */
export function checkSignal(signal: unknown): void {
  checkRule(signal === undefined || signal instanceof AbortSignal, 'signal must be an AbortSignal', signal)
}
