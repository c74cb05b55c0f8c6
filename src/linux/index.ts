export { listDevices, type DeviceInfo, type DeviceKind } from './list-devices.js'
