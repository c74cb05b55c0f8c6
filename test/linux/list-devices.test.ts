import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, dirname, join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { CAPABILITY } from '../../src/linux/abi/constants.js'
import { scanDevices } from '../../src/linux/scan-devices.js'
import { MockDriver } from './device/mock-driver.js'

const { videoCapture, metaCapture, videoM2m, streaming, deviceCaps } = CAPABILITY

test("a webcam's two nodes are told apart, each with its stable path", async () => {
  const root = mkdtempSync(join(tmpdir(), 'devices-'))
  onTestFinished(() => rmSync(root, { recursive: true }))
  const place = (path: string) => (mkdirSync(dirname(join(root, path)), { recursive: true }), join(root, path))
  for (const name of ['video10', 'video1', 'video2', 'video0', 'v4l-subdev0', 'vcs1'])
    writeFileSync(place(`dev/${name}`), '')
  symlinkSync('../../video0', place('dev/v4l/by-id/usb-C920-video-index0'))
  symlinkSync('../../video1', place('dev/v4l/by-id/usb-C920-video-index1'))
  symlinkSync('../../video0', place('dev/v4l/by-path/pci-0-usb-1-video-index0'))
  symlinkSync('../../video10', place('dev/v4l/by-path/platform-codec'))
  writeFileSync(place('sys/class/video4linux/v4l-subdev0/name'), 'imx219 10-0010\n')
  writeFileSync(place('sys/class/video4linux/video2/name'), 'Locked\n')

  const webcam = {
    card: 'C920',
    driver: 'uvcvideo',
    bus_info: 'usb-1',
    capabilities: videoCapture | metaCapture | deviceCaps,
  }
  const answers = {
    video0: { ...webcam, device_caps: videoCapture | streaming },
    video1: { ...webcam, device_caps: metaCapture | streaming },
    video10: { card: 'Codec', capabilities: videoM2m },
  }
  const system = new MockDriver([])
  const open = system.open.bind(system)
  system.open = (path?: string) => {
    const node = basename(path!)
    system.capability = answers[node]
    system.fault = (name) => (node === 'video2' ? 'EACCES' : name === 'QUERYCAP' && !answers[node] && 'ENOTTY')
    return open()
  }

  const devices = await scanDevices(root, { system, abi: system.abi })
  expect(
    devices.map(({ path, kind, name, stablePath }) => [basename(path), kind, name, stablePath?.slice(root.length)]),
  ).toEqual([
    ['video0', 'camera', 'C920', '/dev/v4l/by-id/usb-C920-video-index0'],
    ['video1', 'metadata', 'C920', '/dev/v4l/by-id/usb-C920-video-index1'],
    ['video2', 'other', 'Locked', undefined],
    ['video10', 'converter', 'Codec', '/dev/v4l/by-path/platform-codec'],
    ['v4l-subdev0', 'subdevice', 'imx219 10-0010', undefined],
  ])
  expect(devices[1]).toMatchObject({ driver: 'uvcvideo', bus: 'usb-1', capabilities: ['metaCapture', 'streaming'] })
  expect(devices[2].error!.message).toContain('video group')
  expect(system.isOpen).toBe(false)
})

test('a machine without devices has an empty list', async () => {
  expect(await scanDevices(join(tmpdir(), 'no such folder'), {})).toEqual([])
})
