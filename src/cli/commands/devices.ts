import { printable } from '../../control/text.js'
import { jsonRows } from '../../files/json-text.js'
import type { DeviceInfo } from '../../linux/device-info.js'
import { listDevices } from '../../linux/list-devices.js'
import type { Command } from '../command.js'

export const command: Command = {
  summary: "List this machine's cameras and other V4L2 devices",
  options: { json: { type: 'boolean', help: 'Print an array, with the capabilities of each' } },
  details: `A webcam usually has two nodes, and its controls are on the one of kind "camera". The stable path stays the
same when the camera is plugged in again.`,
  usesSource: false,
  example: 'v4l2-controls devices',

  async run({ options, print, warn }) {
    const devices = await listDevices()
    for (const { error } of devices) if (error) warn(error.message)
    if (options.json) {
      print(jsonRows(devices.map(({ error, ...device }) => ({ ...device, error: error?.code }))))
    } else if (devices.length > 0) {
      for (const line of tableOf(devices)) print(line)
    } else {
      warn('This machine has no V4L2 devices. "-d demo" is a virtual camera to try.')
    }
  },
}

function tableOf(devices: readonly DeviceInfo[]): string[] {
  const rows = [
    ['PATH', 'KIND', 'NAME', 'DRIVER', 'BUS', 'STABLE PATH'],
    ...devices.map(({ path, kind, name, driver, bus, stablePath, error }) =>
      [path, error ? error.code : kind, name, driver, bus, stablePath].map((cell) => printable(cell || '-')),
    ),
  ]
  const widths = rows[0]!.map((_, column) => Math.max(...rows.map((row) => row[column]!.length)))
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]!))
      .join('  ')
      .trimEnd(),
  )
}
