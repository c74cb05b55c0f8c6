import { isUtf8 } from 'node:buffer'
import { ControlError } from '../control/control-error.js'
import { quote } from '../control/text.js'
import { checkSize } from './limits.js'

/**
 * A file's text, from UTF-8 or UTF-16, without byte-order marks at its start and with `\n` ending each line.
 *
 * @param onCodePage Told if the bytes are in neither. If it returns, they are read as Latin-1.
 */
export function decodeText(content: string | Uint8Array, name: string, onCodePage: (problem: string) => void): string {
  if (typeof content !== 'string' && !(content instanceof Uint8Array)) {
    throw new ControlError('EINVAL', `Give ${name} as text or bytes, not ${quote(content)}.`)
  }
  checkSize(name, Buffer.byteLength(content))
  const text = typeof content === 'string' ? content : decode(Buffer.from(content), name, onCodePage)
  if (text.includes('\0')) throw notText(name)
  return text.replace(/^\ufeff+/, '').replace(/\r\r?\n?/g, (end) => (end === '\r\r' ? '\n\n' : '\n'))
}

/** The number of the line in which `offset` lies. */
export function lineAt(text: string, offset: number): number {
  let line = 1
  for (let i = 0; i < offset; i++) if (text[i] === '\n') line++
  return line
}

function decode(bytes: Buffer, name: string, onCodePage: (problem: string) => void): string {
  const order = utf16Order(bytes)
  if (order) {
    const whole = bytes.subarray(0, bytes.length & ~1)
    return (order === 'big' ? whole.swap16() : whole).toString('utf16le')
  }
  const text = bytes.toString()
  if (isUtf8(bytes) || text.includes('\0')) return text
  onCodePage(`${name}, line ${lineAt(text, text.indexOf('\ufffd'))}: this is neither UTF-8 nor UTF-16`)
  return bytes.toString('latin1')
}

/** Without a mark, UTF-16 shows by the zero in every other byte of its ASCII. */
function utf16Order(bytes: Buffer): 'little' | 'big' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'little'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'big'
  const start = bytes.subarray(0, 4096)
  const isOftenZero = (parity: number): boolean =>
    start.filter((byte, i) => byte === 0 && i % 2 === parity).length > start.length / 4
  return isOftenZero(1) ? 'little' : isOftenZero(0) ? 'big' : undefined
}

function notText(name: string): ControlError {
  const advice = 'If it is compressed, a document or UTF-32, save it as plain UTF-8 text.'
  return new ControlError('EINVAL', `${name} is not text: it has NUL bytes. ${advice}`)
}
