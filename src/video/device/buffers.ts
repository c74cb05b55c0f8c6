import { ControlError, codeOf, messageOf } from '../../control/control-error.js'
import { array, u32 } from '../../linux/abi/c-types.js'
import type { FieldsOf } from '../../linux/abi/struct.js'
import { BUFFER_FLAG, BUFFER_TYPE, MEMORY_MMAP } from '../../linux/abi/video-constants.js'
import { MAX_PLANES } from '../../linux/abi/video-structures.js'
import { STRUCTURES, millisecondsOf, type VideoFile } from './video-file.js'

const BUFFERS = 4

/** Bytes in this process's memory. */
export interface Region {
  address: bigint
  length: number
}

/** A buffer that the driver has filled. */
export interface Filled {
  index: number
  sequence: number
  flags: number
  timestamp: number | undefined
  /** The bytes used of each plane. */
  planes: Region[]
}

type BufferRequest = 'QUERYBUF' | 'QBUF' | 'DQBUF'
type Layout = typeof STRUCTURES.buffer | typeof STRUCTURES.bufferTime32

/** A `v4l2_buffer` that is used for every call, and what it starts as. */
interface Argument {
  layout: Layout
  blank: Buffer
  bytes: Buffer
}

/** A device's queue of mapped buffers, single- or multi-planar. */
export class Buffers {
  /** By buffer, and then by plane. */
  readonly #mappings: Region[][] = []
  readonly #planes = Buffer.alloc(MAX_PLANES * STRUCTURES.plane.size)
  readonly #planesAddress: bigint | undefined
  /** With a 64-bit time and with a 32-bit one. */
  readonly #arguments: Argument[] = []
  #isOurs = false

  constructor(
    readonly file: VideoFile,
    readonly type: number,
  ) {
    this.#planesAddress = type === BUFFER_TYPE.capture ? undefined : file.native.addressOf(this.#planes)
  }

  get count(): number {
    return this.#mappings.length
  }

  /** Takes the device, and maps and queues the buffers that it grants. */
  allocate(): void {
    const { file } = this
    const count = this.#request(BUFFERS)
    this.#isOurs = true
    if (count === 0) throw new ControlError('ENOMEM', `${file.path} has no memory for buffers. Try a smaller size.`)
    for (let index = 0; index < count; index++) {
      const mappings: Region[] = (this.#mappings[index] = [])
      for (const { offset, length } of this.#call('QUERYBUF', index).planes) mappings.push(this.#map(offset, length))
      this.enqueue(index)
    }
  }

  stream(request: 'STREAMON' | 'STREAMOFF'): void {
    const argument = Buffer.alloc(u32.size)
    u32.write(argument, 0, this.type)
    this.file.ioctl(request, argument)
  }

  enqueue(index: number): void {
    this.#ioctl('QBUF', index)
  }

  /** The oldest buffer that is filled, if there is one. */
  dequeue(): Filled | undefined {
    try {
      const { buffer, planes } = this.#call('DQBUF', 0)
      const { index, sequence, flags, timestamp: time } = buffer
      const isMonotonic = (flags & BUFFER_FLAG.clockMask) === BUFFER_FLAG.monotonic
      const used = this.#mappings[index]!.map(({ address, length }, i) => {
        const { start, end } = planes[i]!
        return { address: address + BigInt(start), length: Math.max(0, Math.min(end, length) - start) }
      })
      return {
        index,
        sequence,
        flags,
        timestamp: isMonotonic ? millisecondsOf(time.tv_sec, time.tv_usec, 1e3) : undefined,
        planes: used,
      }
    } catch (error) {
      if (codeOf(error) === 'EAGAIN') return undefined
      throw error
    }
  }

  /** Stops the stream and gives the device back, as far as it is still there. */
  free(): void {
    if (!this.#isOurs) return
    this.#isOurs = false
    const unmap = this.#mappings.splice(0).flatMap((planes) =>
      planes.map(
        ({ address, length }) =>
          () =>
            this.file.native.unmap(address, length),
      ),
    )
    for (const step of [() => this.stream('STREAMOFF'), ...unmap, () => this.#request(0)]) {
      try {
        step()
      } catch {
        // Closing the descriptor frees the rest.
      }
    }
  }

  #request(count: number): number {
    const { requestbuffers } = STRUCTURES
    return requestbuffers.read(
      this.file.ioctl('REQBUFS', requestbuffers.encode({ count, type: this.type, memory: MEMORY_MMAP })),
    ).count
  }

  #map(offset: number, length: number): Region {
    const { native, fd, path } = this.file
    try {
      return { address: native.map(fd, offset, length), length }
    } catch (cause) {
      throw new ControlError(codeOf(cause), `Cannot map the buffers of ${path}: ${messageOf(cause)}.`, { cause })
    }
  }

  /** Gives the structure as the driver left it. */
  #ioctl(name: BufferRequest, index: number): { bytes: Buffer; layout: Layout } {
    if (this.#planesAddress !== undefined) this.#planes.fill(0)
    return this.file.withTime((hasTime32) => {
      const { layout, blank, bytes } = (this.#arguments[Number(hasTime32)] ??= this.#argumentOf(hasTime32))
      bytes.set(blank)
      u32.write(bytes, layout.offsets.index, index)
      return { bytes: this.file.ioctl(hasTime32 ? `${name}_TIME32` : name, bytes), layout }
    })
  }

  #argumentOf(hasTime32: boolean): Argument {
    const address = this.#planesAddress
    const layout = hasTime32 ? STRUCTURES.bufferTime32 : STRUCTURES.buffer
    const planes = address !== undefined && { m: { planes: address }, length: MAX_PLANES }
    const blank = layout.encode({ type: this.type, memory: MEMORY_MMAP, ...planes })
    return { layout, blank, bytes: Buffer.alloc(layout.size) }
  }

  #call(name: BufferRequest, index: number) {
    const { bytes, layout } = this.#ioctl(name, index)
    const buffer = layout.read(bytes)
    if (this.#planesAddress === undefined)
      return { buffer, planes: [{ offset: buffer.m.offset, length: buffer.length, start: 0, end: buffer.bytesused }] }
    const planes = array<FieldsOf<typeof STRUCTURES.plane>>(STRUCTURES.plane, Math.min(buffer.length, MAX_PLANES)).read(
      this.#planes,
      0,
    )
    return {
      buffer,
      planes: planes.map(({ m, length, data_offset, bytesused }) => ({
        offset: m.mem_offset,
        length,
        start: data_offset,
        end: bytesused,
      })),
    }
  }
}
