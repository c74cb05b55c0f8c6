/**
 * Cameras and their controls, drivers, presets, twins, the panel and the virtual node.
 *
 * @module v4l2-controls
 */
export type { Outcome, Outcomes } from './client/apply-outcome.js'
export type { CallOptions, SetOptions } from './client/call-options.js'
export type { Camera } from './client/camera.js'
export { Controls, type ChangesOptions } from './client/controls.js'
export type { BatchItem, BatchOptions, Endpoint, SubscribeOptions } from './client/endpoint.js'
export type { Inputs, Values } from './client/keyed-batch.js'

export { CID, type ControlId } from './control/cid.js'
export { ControlError, type ErrorCode, type ErrorDetails } from './control/control-error.js'
export type { Descriptor, Enumeration, Limits } from './control/descriptor.js'
export type { Lookup, Named } from './control/directory.js'
export type { Change, ControlEvent } from './control/event.js'
export type { Flag } from './control/flags.js'
export type { Area, ControlType, Input, Key, Kind, Value } from './control/types.js'

export { createDemoCamera, type DemoCamera } from './demo/demo-camera.js'
export type { DemoFrame } from './demo/stream.js'

export type { WarningOptions } from './files/warnings.js'

export { FrameScheduler, type FrameOptions, type QueueOptions } from './video/scheduler/frame-scheduler.js'
export type { Delay } from './video/scheduler/delay.js'
export type { WhenLate } from './video/scheduler/plan.js'
export type { Landing } from './video/scheduler/group.js'

export type {
  AutoClusterOptions,
  ControlOptions,
  CustomControl,
  HandlerOptions,
  LockOptions,
} from './handler/driver/config.js'
export type { Range } from './handler/driver/range.js'
export { SharedLock } from './handler/driver/shared-lock.js'
export { Control } from './handler/driver/control.js'
export { Device, Subdevice, type VideoNode } from './handler/device.js'
export type { Members } from './handler/driver/form-cluster.js'
export { Handler } from './handler/handler.js'
export type { Held } from './handler/driver/held.js'
export type { HandlerState } from './handler/driver/inspect.js'
export type { Op, OpFunction, Ops } from './handler/driver/op.js'

export type { DeviceInfo, DeviceKind } from './linux/device-info.js'
export { listDevices } from './linux/list-devices.js'

export { createTwin, type TwinOptions } from './listing/create-twin.js'
export { formatListing } from './listing/format-listing.js'

export { openControls, type OpenOptions } from './open-controls.js'

export { servePanel, type Panel, type PanelOptions } from './panel/serve-panel.js'

export { capturePreset } from './presets/capture-preset.js'
export { keepPreset, type KeepOptions, type KeepReport } from './presets/keep-preset.js'
export { parseSettings, type SettingsOptions } from './presets/parse-settings.js'
export { readPreset, writePreset } from './presets/preset-files.js'
export { formatPreset, parsePreset } from './presets/preset-text.js'
export type { Preset, PresetValue } from './presets/preset.js'
export { restorePreset } from './presets/restore-preset.js'

export * from './virtual-node/index.js'
