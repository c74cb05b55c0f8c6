import type { Outcomes } from '../../client/apply-outcome.js'
import { printable } from '../../control/text.js'
import { keepPreset, type KeepReport } from '../../presets/keep-preset.js'
import { readPreset } from '../../presets/preset-files.js'
import { restorePreset } from '../../presets/restore-preset.js'
import { UsageError, type Command } from '../command.js'
import { untilStopped } from '../until-stopped.js'

const STATUSES = ['applied', 'adjusted', 'skipped', 'failed'] as const
const OPENINGS = {
  start: 'Restored',
  return: 'The camera is back. Restored',
  retry: 'Tried again',
  change: 'Restored again',
}

export const command: Command = {
  summary: 'Apply a preset, and print what did not arrive exactly',
  operands: 'FILE',
  options: { keep: { type: 'boolean', help: 'Keep running, and apply it again after a replug or a change' } },
  details: `Exits with status 1 if any control failed. FILE may be - for standard input. With --keep, a device that is not
there yet is waited for, and the wait before undoing a change doubles while another program keeps making them.`,
  usesSource: true,
  example: 'v4l2-controls restore -d /dev/video0 --keep desk.json',

  async run({ options, operands, source, find, open, print }) {
    const [file] = operands
    if (!file || operands.length > 1) throw new UsageError('Name one preset to read, as in: restore desk.json')
    if (file === '-' && source === '-')
      throw new UsageError('Standard input cannot be both the preset and the listing.')
    const preset = await readPreset(file)
    const say = (lines: string[]): void => lines.forEach((line) => print(printable(line)))
    if (!options.keep) {
      const outcomes = await restorePreset(await open(), preset)
      say(summarise('Restored', outcomes))
      return Object.values(outcomes).some(({ status }) => status === 'failed') ? 1 : 0
    }
    const camera = await find()
    const onReport = (report: KeepReport): void => say(describe(report))
    await untilStopped((signal) => keepPreset(() => camera.open(), preset, { signal, onReport }))
    return 0
  },
}

function summarise(opening: string, outcomes: Outcomes<string>): string[] {
  const entries = Object.entries(outcomes)
  const counts = STATUSES.map(
    (wanted) => [entries.filter(([, { status }]) => status === wanted).length, wanted] as const,
  )
  const totals = counts.filter(([count, status]) => count > 0 || status === 'applied').map((parts) => parts.join(' '))
  return [
    ...entries.flatMap(([key, { status, reason }]) => (reason ? [`${key}: ${status}. ${reason}`] : [])),
    `${opening}: ${totals.join(', ')}.`,
  ]
}

function describe(report: KeepReport): string[] {
  switch (report.type) {
    case 'restored':
      return summarise(OPENINGS[report.cause], report.outcomes)
    case 'changed': {
      const backingOff = report.isBackingOff ? 'It keeps being changed, so backing off. ' : ''
      return [`Something else changed ${report.keys.join(', ')}. ${backingOff}Restoring in ${report.delay / 1000} s.`]
    }
    case 'absent':
      return [`Waiting for the camera. ${report.error.message}`]
  }
}
