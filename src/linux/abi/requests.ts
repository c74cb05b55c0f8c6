import type { Structures } from './structures.js'

/** Seen from the program: `write` hands the argument to the driver, and `read` gets it back. */
const DIRECTIONS = { none: 0, write: 1, read: 2, readWrite: 3 } as const

export type Direction = keyof typeof DIRECTIONS

/** The unsigned number of a V4L2 ioctl: what `_IO`, `_IOW`, `_IOR` and `_IOWR` give for the letter V. */
export function request(direction: Direction, number: number, argument?: { size: number }): number {
  return ((DIRECTIONS[direction] << 30) | ((argument?.size ?? 0) << 16) | ('V'.charCodeAt(0) << 8) | number) >>> 0
}

// eslint-disable-next-line @typescript-eslint/explicit-module-boundary-types
export function requestsOf(structures: Structures) {
  return {
    QUERYCAP: request('read', 0, structures.capability),
    SUBDEV_QUERYCAP: request('read', 0, structures.subdevCapability),
    G_CTRL: request('readWrite', 27, structures.control),
    S_CTRL: request('readWrite', 28, structures.control),
    QUERYCTRL: request('readWrite', 36, structures.queryctrl),
    QUERYMENU: request('readWrite', 37, structures.querymenu),
    LOG_STATUS: request('none', 70),
    G_EXT_CTRLS: request('readWrite', 71, structures.extControls),
    S_EXT_CTRLS: request('readWrite', 72, structures.extControls),
    TRY_EXT_CTRLS: request('readWrite', 73, structures.extControls),
    DQEVENT: request('read', 89, structures.event),
    /** Only 32-bit programs send it. */
    DQEVENT_TIME32: request('read', 89, structures.eventTime32),
    SUBSCRIBE_EVENT: request('write', 90, structures.eventSubscription),
    UNSUBSCRIBE_EVENT: request('write', 91, structures.eventSubscription),
    QUERY_EXT_CTRL: request('readWrite', 103, structures.queryExtCtrl),
  }
}

/** The request numbers for one ABI, by their names after `VIDIOC_`. */
export type Requests = ReturnType<typeof requestsOf>
