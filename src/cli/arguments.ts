import { quote } from '../control/text.js'
import { UsageError, type Invocation } from './command.js'

/** An option's whole number, if it is given. */
export function numberOf(
  options: Invocation['options'],
  name: string,
  min: number,
  max = 2 ** 31 - 1,
): number | undefined {
  const text = options[name]
  if (text === undefined) return undefined
  if (/^\d+$/.test(String(text)) && Number(text) >= min && Number(text) <= max) return Number(text)
  throw new UsageError(`--${name} takes a whole number from ${min} to ${max}, not ${quote(text)}.`)
}

/** The keys in these arguments, each of which may join several with commas. */
export function keysIn(...texts: string[]): string[] {
  return texts.flatMap((text) => text.split(',').map((key) => key.trim())).filter(Boolean)
}
