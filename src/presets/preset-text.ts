import { ControlError } from '../control/control-error.js'
import { isRecord } from '../control/options.js'
import { printable, quote } from '../control/text.js'
import { decodeText } from '../files/decode-text.js'
import { jsonText } from '../files/json-text.js'
import { checkCount, checkSize } from '../files/limits.js'
import { findJson } from './find-json.js'
import { checkPreset, type Preset } from './preset.js'

const FORMAT = 'v4l2-controls-preset'
const VERSION = 1
const OUTLINE = `{ "version": ${VERSION}, "controls": { "brightness": 128 } }`

/** A preset as JSON, one control a line. Throws rather than give what is too large for `parsePreset`. */
export function formatPreset(preset: Preset): string {
  checkPreset(preset)
  const { camera, controls } = preset
  const lines = Object.entries(controls).map(([key, value]) => `\n    ${jsonText(key)}: ${jsonText(value)}`)
  const fields = [
    `"format": "${FORMAT}"`,
    `"version": ${VERSION}`,
    ...(camera === undefined ? [] : [`"camera": ${jsonText(camera)}`]),
    `"controls": {${lines.join(',')}\n  }`,
  ]
  const text = `{\n  ${fields.join(',\n  ')}\n}\n`
  checkCount('The preset', lines.length)
  checkSize('The preset', Buffer.byteLength(text))
  return text
}

/**
 * Reads a preset from text or a file's bytes. Throws `EINVAL`, naming the cause, for anything else or a newer
 * version, and `EFBIG` or `E2BIG` past 16 MiB or 65,536 controls. The values are judged when they are restored.
 *
 * @param source Names the file in messages.
 */
export function parsePreset(content: string | Uint8Array, source = 'The file'): Preset {
  const name = printable(source)
  const refusal = (problem: string): ControlError => new ControlError('EINVAL', `${name} ${problem}.`)
  const text = decodeText(content, name, (problem) => {
    throw new ControlError('EINVAL', `${problem}. Save it as UTF-8.`)
  })
  const { format = FORMAT, version, camera, controls } = findJson(text, name)
  if (typeof format !== 'string' || format.toLowerCase() !== FORMAT) {
    throw refusal(`is not a preset: its format is ${quote(format)}, not '${FORMAT}'`)
  }
  if (typeof version === 'number' && version > VERSION) {
    throw refusal(`is a preset of version ${version}, and this program reads version ${VERSION}. Upgrade v4l2-controls`)
  }
  if (version !== VERSION) throw refusal(`is not a preset: its version is ${quote(version)}. Expected ${OUTLINE}`)
  if (!isRecord(controls)) throw refusal(`is not a preset: its controls are ${quote(controls)}. Expected ${OUTLINE}`)
  return { ...(typeof camera === 'string' && { camera }), controls: controls as Preset['controls'] }
}
