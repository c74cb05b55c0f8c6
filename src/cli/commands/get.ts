import { jsonText } from '../../files/json-text.js'
import { keysIn } from '../arguments.js'
import { UsageError, type Command } from '../command.js'
import { showValue } from '../value-text.js'

export const command: Command = {
  summary: 'Read controls',
  operands: 'KEY...',
  options: { json: { type: 'boolean', help: 'Print one object, by key' } },
  details: "A key is a control's name as list prints it, or its id. All are read in one batch.",
  usesSource: true,
  example: 'v4l2-controls get -d /dev/video0 brightness auto_exposure',

  async run({ options, operands, open, print }) {
    const keys = keysIn(...operands)
    if (keys.length === 0) throw new UsageError('Name a control to read, as in: get brightness')
    const camera = await open()
    const values = await camera.get(keys)
    if (options.json) return print(jsonText(values))
    for (const key of keys) print(`${key}: ${showValue(await camera.query(key), values[key]!)}`)
  },
}
