// The structures of linux/videodev2.h that controls need, under the header's names for their fields.
import type { Abi } from './abi.js'
import { array, chars, padding, pointer, s32, s64, u32, u64, type CType } from './c-types.js'
import { packed, struct, union, type FieldsOf } from './struct.js'

// Their types are what they say: writing each out again would be a second copy of the layout.
// eslint-disable-next-line @typescript-eslint/explicit-module-boundary-types
export function structuresOf(abi: Abi) {
  const reserved = (words: number): CType<undefined> => padding(4 * words)
  const eventCtrl = struct({
    changes: u32,
    type: u32,
    u: union({ value: s32, value64: s64(abi) }),
    flags: u32,
    minimum: s32,
    maximum: s32,
    step: s32,
    default_value: s32,
  })
  const eventWith = <T>(time: CType<T>) =>
    struct({
      type: u32,
      u: union({ ctrl: eventCtrl, data: padding(64, 1) }),
      pending: u32,
      sequence: u32,
      timestamp: struct({ tv_sec: time, tv_nsec: time }),
      id: u32,
      reserved: reserved(8),
    })

  return {
    capability: struct({
      driver: chars(16),
      card: chars(32),
      bus_info: chars(32),
      version: u32,
      capabilities: u32,
      device_caps: u32,
      reserved: reserved(3),
    }),
    subdevCapability: struct({ version: u32, capabilities: u32, reserved: reserved(14) }),
    control: struct({ id: u32, value: s32 }),
    queryctrl: struct({
      id: u32,
      type: u32,
      name: chars(32),
      minimum: s32,
      maximum: s32,
      step: s32,
      default_value: s32,
      flags: u32,
      reserved: reserved(2),
    }),
    queryExtCtrl: struct({
      id: u32,
      type: u32,
      name: chars(32),
      minimum: s64(abi),
      maximum: s64(abi),
      step: u64(abi),
      default_value: s64(abi),
      flags: u32,
      elem_size: u32,
      elems: u32,
      nr_of_dims: u32,
      dims: array(u32, 4),
      reserved: reserved(32),
    }),
    querymenu: packed({ id: u32, index: u32, u: union({ name: chars(32), value: s64(abi) }), reserved: reserved(1) }),
    extControl: packed({
      id: u32,
      size: u32,
      reserved2: reserved(1),
      u: union({ value: s32, value64: s64(abi), ptr: pointer(abi) }),
    }),
    extControls: struct({
      which: u32,
      count: u32,
      error_idx: u32,
      request_fd: s32,
      reserved: reserved(1),
      controls: pointer(abi),
    }),
    /** With a 64-bit `time_t`: the only one on 64-bit processors, and known to 32-bit kernels since Linux 5.6. */
    event: eventWith(s64(abi)),
    /** With the 32-bit `time_t` that a 32-bit program may have been built with. */
    eventTime32: eventWith(s32),
    eventSubscription: struct({ type: u32, id: u32, flags: u32, reserved: reserved(5) }),
  }
}

/** The layouts for one ABI. An anonymous union is the field `u`. */
export type Structures = ReturnType<typeof structuresOf>

export type Capability = FieldsOf<Structures['capability']>
export type Queryctrl = FieldsOf<Structures['queryctrl']>
export type QueryExtCtrl = FieldsOf<Structures['queryExtCtrl']>
export type ExtControl = FieldsOf<Structures['extControl']>
export type EventCtrl = FieldsOf<Structures['event']>['u']['ctrl']
