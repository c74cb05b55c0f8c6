import type { Observable } from 'rxjs'
import { quietly } from '../actor/awaitable.js'
import { runDetached } from '../actor/wait-graph.js'
import type { Controls } from '../client/controls.js'
import { guardedObservable } from '../client/guarded-observable.js'
import type { Inputs } from '../client/keyed-batch.js'
import { ControlError } from '../control/control-error.js'
import { checkOptions, checkRule, checkSignal } from '../control/options.js'
import type { Key } from '../control/types.js'
import { now } from './clock.js'
import type { OfferedFormat, VideoFormat } from './format.js'
import { FrameReader } from './frame-reader.js'
import type { Frame } from './frame.js'
import { deviceFormatsOf } from './host/offers.js'
import { DAMAGED } from './ring/ring.js'
import type { Delay } from './scheduler/delay.js'
import type { QueueOptions } from './scheduler/frame-scheduler.js'
import type { Landing } from './scheduler/group.js'
import type { Stream } from './stream.js'

/** Which frame `next` waits for. */
export interface NextOptions {
  /** The frame's exposure must have begun after this time, on the clock of `video.now()`. */
  after?: number
  /** Ends the wait with `ECANCELED`. */
  signal?: AbortSignal
}

/** A time further ahead than this many milliseconds is surely from another clock. */
const MAX_WAIT = 24 * 3600 * 1000

/**
 * A camera's frames, each with the settings that made it. `openVideo` and `connectVideo` give one.
 * It keeps its thread alive only while a frame or a queued group is awaited.
 */
export class Video<K extends Key = Key> implements AsyncIterable<Frame<K>> {
  /** Names the camera in messages. */
  readonly name: string
  /** What the driver chose. */
  readonly format: VideoFormat
  /** The camera's controls. A write made through them is timed exactly, so it leaves the fewest frames unsettled. */
  readonly controls: Controls
  /** @internal */
  readonly stream: Stream
  readonly #readers = new Set<FrameReader<K>>()
  readonly #tasks = new Set<Promise<unknown>>()
  /** The last frame that a loop has been given, which the next loop does not get again. */
  #seen = -1
  #isClosed = false

  /** @internal */
  constructor(stream: Stream) {
    this.stream = stream
    this.name = stream.info.name
    this.format = stream.info.format
    this.controls = stream.controls
  }

  /** The delays in use, as given or measured. */
  get delays(): Record<K, Delay> {
    return structuredClone(this.stream.info.delays) as Record<K, Delay>
  }

  /** How many frames have been left out because the driver flagged them as damaged, or gave them short. */
  get damaged(): number {
    return Atomics.load(this.stream.info.ring.words, DAMAGED)
  }

  /** The time on the clock of a frame's `timestamp`: milliseconds on `CLOCK_MONOTONIC`. */
  now(): number {
    return now()
  }

  /** The formats, sizes and rates that the camera offers. */
  async formats(): Promise<OfferedFormat[]> {
    const { offers } = this.stream.info
    return Array.isArray(offers) ? structuredClone(offers) : deviceFormatsOf(offers)
  }

  /**
   * Each step gives the newest frame, and takes the one before back. The loop ends when the video closes. It throws
   * `ENODEV` if the camera is lost, and `ETIMEDOUT` if it stalls; after a stall, a new loop can go on waiting.
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<Frame<K>> {
    let reader: FrameReader<K> | undefined
    let isOver = false
    let lastStep: Promise<unknown> = Promise.resolve()
    const end = async (): Promise<IteratorReturnResult<undefined>> => {
      isOver = true
      if (reader) await this.leave(reader, true)
      return { done: true, value: undefined }
    }
    const step = async (): Promise<IteratorResult<Frame<K>>> => {
      let frame: Frame<K> | undefined
      try {
        if (!isOver) frame = await (reader ??= this.join(this.#seen)).next()
      } finally {
        if (!frame) await end()
      }
      if (!frame) return { done: true, value: undefined }
      this.#seen = Math.max(this.#seen, frame.sequence)
      return { done: false, value: frame }
    }
    // Not a generator, whose `return` would wait for a frame that may never come.
    const iterator: AsyncIterableIterator<Frame<K>> = {
      next: () => (lastStep = lastStep.then(step, step)),
      return: end,
      [Symbol.asyncIterator]: () => iterator,
    }
    return iterator
  }

  /** A copy of the next frame to come, or of the first whose exposure surely began after `after`. */
  async next(options: NextOptions = {}): Promise<Frame<K>> {
    checkOptions('option', options, ['after', 'signal'])
    const { after, signal } = options
    const isTime = after === undefined || (typeof after === 'number' && after < now() + MAX_WAIT)
    checkRule(isTime, 'after must be a time as video.now() and frame.timestamp give it', after)
    checkSignal(signal)
    const reader = this.join(after === undefined ? undefined : -1)
    const leave = (): void => void this.leave(reader)
    signal?.addEventListener('abort', leave)
    try {
      for (let frame; !signal?.aborted && (frame = await reader.next());) {
        if (after === undefined || frame.header.exposedAt > after) return frame
      }
      throw signal?.aborted
        ? new ControlError('ECANCELED', 'The wait for a frame was aborted.', { cause: signal.reason })
        : this.#closedError()
    } finally {
      signal?.removeEventListener('abort', leave)
      await this.leave(reader)
    }
  }

  /** Copies of the frames, which operators may keep. It completes and fails as a loop does. */
  frames(): Observable<Frame<K>> {
    return guardedObservable((subscriber) => {
      const frames = this[Symbol.asyncIterator]()
      runDetached(async () => {
        for await (const frame of frames) subscriber.next(frame.copy())
      }).then(
        () => subscriber.complete(),
        (error: unknown) => subscriber.error(error),
      )
      return () => void frames.return!()
    })
  }

  /** As `FrameScheduler.queue`: writes the values so that they show in one frame, and resolves to which that is. */
  queue<const I extends Inputs>(inputs: I, options: QueueOptions = {}): Promise<Landing<keyof I & Key>> {
    return quietly(this.#isClosed ? Promise.reject(this.#closedError()) : this.stream.queue(inputs, options))
  }

  /**
   * Ends this video's loops, and rejects its waits and queued groups with `ENODEV`. In the thread that opened it, this
   * ends them in every thread, and resolves when the camera can be opened again.
   */
  async close(): Promise<void> {
    this.#isClosed = true
    await Promise.all([...this.#readers].map((reader) => this.leave(reader)))
    await this.closeStream()
  }

  /** As `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close()
  }

  /** @internal Keeps the controls open until the task has settled. It must do so soon after its reader ends. */
  finishBeforeClosing<T>(task: Promise<T>): Promise<T> {
    this.#tasks.add(task)
    return task.finally(() => this.#tasks.delete(task))
  }

  /** @internal */
  async closeStream(): Promise<void> {
    await Promise.allSettled(this.#tasks)
    await this.stream.close()
  }

  /** @internal */
  checkOpen(): void {
    if (this.#isClosed) throw this.#closedError()
  }

  /** @internal A new reader, which closing ends. */
  join(after?: number): FrameReader<K> {
    this.checkOpen()
    const reader = new FrameReader<K>(this.stream, after)
    this.#readers.add(reader)
    return reader
  }

  /** @internal */
  leave(reader: FrameReader<K>, isLoop = false): Promise<void> {
    this.#readers.delete(reader)
    return reader.leave(isLoop)
  }

  #closedError(): ControlError {
    return new ControlError('ENODEV', `The video of ${this.name} is closed.`)
  }
}

/** @internal Throws `EINVAL` unless it is a `Video`. */
export function checkVideo(who: string, video: unknown): void {
  checkRule(video instanceof Video, `${who} takes a Video, as openVideo and connectVideo give`, video)
}
