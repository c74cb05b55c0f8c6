import type { DeviceInfo } from './device-info.js'

/** This machine's video nodes by number, then its sub-devices. One that cannot be opened is listed with its `error`. */
export async function listDevices(): Promise<DeviceInfo[]> {
  // Loaded now, so that importing the package loads no device code.
  const { scanDevices } = await import('./scan-devices.js')
  return scanDevices('/', {})
}
