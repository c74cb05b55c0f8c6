import { inspect } from 'node:util'

/** The longest name or label that a query can carry, in bytes. */
const NAME_BYTES = 31
const LONGEST_QUOTE = 80

/** Makes text safe for a terminal or a log: control and direction characters become visible escapes. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu, (character) => {
    const hex = character.charCodeAt(0).toString(16)
    return hex.length > 2 ? `\\u${hex}` : `\\x${hex.padStart(2, '0')}`
  })
}

/** Shows any value in an error message: short, on one line, and printable. */
export function quote(value: unknown): string {
  if (value instanceof Promise) return 'a promise (is an await missing?)'
  const options = { depth: 1, maxArrayLength: 4, maxStringLength: LONGEST_QUOTE, breakLength: Infinity }
  const text = printable(inspect(value, { ...options, compact: true, customInspect: false }))
  // The fields of a handler or a handle mean nothing to the caller.
  const className = /^([A-Z]\w*) \{/.exec(text)?.[1]
  if (className) return `an instance of ${className}`
  return text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}...` : text
}

/** Cuts a name or label to what a query can carry, between characters. */
export function cutName(name: string): string {
  if (Buffer.byteLength(name) <= NAME_BYTES) return name
  return name.slice(0, new TextEncoder().encodeInto(name, new Uint8Array(NAME_BYTES)).read)
}

/** Reports a problem that has no caller to reject. */
export function warn(message: string): void {
  process.emitWarning(printable(message), 'V4l2ControlsWarning')
}
