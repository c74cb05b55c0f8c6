import type { Enumeration } from '../../control/descriptor.js'

/** ORed into a query's id, to ask for the first such control above it. */
export const NEXT = { plain: 0x8000_0000, compound: 0x4000_0000, all: 0xc000_0000 } as const satisfies Record<
  Enumeration,
  number
>

/** A batch's `which`, where it is not a class. */
export const WHICH = { current: 0, defaults: 0x0f00_0000, request: 0x0f01_0000 } as const

/** The most items in one batch. */
export const MAX_BATCH = 1024

export const EVENT_TYPE = { all: 0, control: 3 } as const

export const SUBSCRIPTION_FLAG = { initial: 1, feedback: 2 } as const

/** The bit in an event's `changes` for an array that changed its size. */
export const CHANGE_DIMENSIONS = 8

/** The bits of `capabilities` and `device_caps`. */
export const CAPABILITY = {
  videoCapture: 0x1,
  videoOutput: 0x2,
  videoOverlay: 0x4,
  vbiCapture: 0x10,
  vbiOutput: 0x20,
  slicedVbiCapture: 0x40,
  slicedVbiOutput: 0x80,
  rdsCapture: 0x100,
  videoOutputOverlay: 0x200,
  hwFreqSeek: 0x400,
  rdsOutput: 0x800,
  videoCaptureMplane: 0x1000,
  videoOutputMplane: 0x2000,
  videoM2mMplane: 0x4000,
  videoM2m: 0x8000,
  tuner: 0x1_0000,
  audio: 0x2_0000,
  radio: 0x4_0000,
  modulator: 0x8_0000,
  sdrCapture: 0x10_0000,
  extPixFormat: 0x20_0000,
  sdrOutput: 0x40_0000,
  metaCapture: 0x80_0000,
  readwrite: 0x100_0000,
  streaming: 0x400_0000,
  metaOutput: 0x800_0000,
  touch: 0x1000_0000,
  ioMc: 0x2000_0000,
  deviceCaps: 0x8000_0000,
} as const
