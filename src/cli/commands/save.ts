import { stat } from 'node:fs/promises'
import { resolve } from 'node:path'
import { printable } from '../../control/text.js'
import { openControls } from '../../open-controls.js'
import { capturePreset } from '../../presets/capture-preset.js'
import { readPreset, writePreset } from '../../presets/preset-files.js'
import { formatPreset } from '../../presets/preset-text.js'
import { UsageError, type Command } from '../command.js'

export const command: Command = {
  summary: "Save the camera's settings as a preset",
  operands: 'FILE',
  details: `Leaves out what is read-only, write-only, or volatile and inactive. FILE is replaced in one step, so a failure
leaves it whole; - is standard output.`,
  usesSource: true,
  example: 'v4l2-controls save -d /dev/video0 desk.json',

  async run({ operands, source, open, print, warn }) {
    const [file] = operands
    if (!file || operands.length > 1) throw new UsageError('Name one file to write, as in: save desk.json')
    if (await isSameFile(file, source)) throw new UsageError(`${file} is the camera itself. Name another file.`)
    if (await isListing(file)) throw new UsageError(`${file} is a listing. Name a camera with -d, and another file.`)
    const preset = await capturePreset(await open(), { onWarning: warn })
    if (file === '-' || file === '/dev/stdout') return print(formatPreset(preset).trimEnd())
    await writePreset(file, preset)
    const count = Object.keys(preset.controls).length
    print(printable(`Saved ${count} control${count === 1 ? '' : 's'} of ${source} to ${file}.`))
  },
}

/** So that a forgotten `-d` does not cost the listing. */
async function isListing(path: string): Promise<boolean> {
  const succeeds = (reading: Promise<unknown>): Promise<boolean> => reading.then(Boolean, () => false)
  if (path === '-' || !(await succeeds(stat(path).then((stats) => stats.isFile())))) return false
  return !(await succeeds(readPreset(path))) && succeeds(openControls(resolve(path), { onWarning() {} }))
}

async function isSameFile(...paths: [string, string]): Promise<boolean> {
  const [a, b] = await Promise.all(paths.map((path) => stat(path).catch(() => undefined)))
  return paths[1] !== 'demo' && a !== undefined && a.dev === b?.dev && a.ino === b.ino
}
