import { checkFunction, checkOptions } from '../control/options.js'
import { printable, warn } from '../control/text.js'

/** Where a call reports what is wrong but does not stop it. */
export interface WarningOptions {
  /** Told each warning, in printable text. Without it they are process warnings. */
  onWarning?: (message: string) => void
}

/** Checks options that have `onWarning` and the `others`, and gives the function to warn with. */
export function warningsOf(options: WarningOptions, others: readonly string[] = []): (message: string) => void {
  checkOptions('option', options, ['onWarning', ...others])
  const { onWarning = warn } = options
  checkFunction('onWarning', onWarning)
  return (message) => onWarning(printable(message))
}
