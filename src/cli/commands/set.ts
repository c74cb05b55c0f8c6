import { isExactly } from '../../client/apply-outcome.js'
import type { Controls } from '../../client/controls.js'
import type { Descriptor } from '../../control/descriptor.js'
import { quote } from '../../control/text.js'
import type { Input } from '../../control/types.js'
import { jsonText } from '../../files/json-text.js'
import { UsageError, type Command } from '../command.js'
import { readValue, showValue } from '../value-text.js'

interface Assignment {
  key: string
  control: Descriptor
  input: Input
}

export const command: Command = {
  summary: 'Write controls in one batch, and print the values applied',
  operands: 'KEY=VALUE...',
  options: {
    try: { type: 'boolean', help: 'Print what would be applied, and change nothing' },
    json: { type: 'boolean', help: 'Print one object, by key' },
  },
  details: `A value is a whole number (12, 0x1f), on or off, a menu's index or label, text, an area (640x480), or an
array's elements (1,2,3). Press a button with KEY=1. Changes to a virtual camera end with the command.`,
  usesSource: true,
  example: "v4l2-controls set -d /dev/video0 auto_exposure='Manual Mode' exposure_time_absolute=250",

  async run({ options, operands, open, print, warn }) {
    const wrong = operands.find((operand) => operand.indexOf('=') < 1)
    if (wrong !== undefined) throw new UsageError(`${quote(wrong)} is not KEY=VALUE.`)
    if (operands.length === 0) throw new UsageError('Give a value to write, as in: set brightness=128')
    const camera = await open()
    const byKey = new Map<string, Assignment>()
    for (const operand of operands) for (const each of await parse(camera, operand)) byKey.set(each.key, each)

    const inputs = Object.fromEntries([...byKey.values()].map(({ key, input }) => [key, input]))
    const values = await (options.try ? camera.try(inputs) : camera.set(inputs))
    if (options.json) print(jsonText(values))
    for (const { key, control, input } of byKey.values()) {
      const value = values[key]!
      if (!options.json) print(`${key}: ${showValue(control, value)}`)
      if (!isExactly(control, input, value)) warn(`${key} was adjusted from ${quote(input)} to ${quote(value)}.`)
      // The write has succeeded, whatever becomes of this query.
      const now = options.try ? undefined : await camera.query(key).catch(() => undefined)
      if (now?.flags.includes('inactive')) warn(`${key} is inactive, so it has no effect now. Is an auto mode on?`)
    }
  },
}

/** As in v4l2-ctl, commas may join assignments; but all that follows a string's key is its value. */
async function parse(camera: Controls, operand: string): Promise<Assignment[]> {
  const [key = ''] = operand.split('=', 1)
  const control = await camera.query(key)
  const text = operand.slice(key.length + 1)
  const end = control.type === 'string' ? -1 : text.search(/,\w+=/)
  if (end < 0) return [{ key, control, input: readValue(control, text) }]
  return [
    { key, control, input: readValue(control, text.slice(0, end)) },
    ...(await parse(camera, text.slice(end + 1))),
  ]
}
