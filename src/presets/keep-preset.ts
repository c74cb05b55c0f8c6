import { setTimeout as sleep } from 'node:timers/promises'
import type { Outcomes } from '../client/apply-outcome.js'
import type { Controls } from '../client/controls.js'
import { ControlError, toControlError } from '../control/control-error.js'
import { MAX_DELAY, checkFunction, checkOptions, checkPositive, checkSignal } from '../control/options.js'
import { checkPreset, type Preset } from './preset.js'
import { restorePreset } from './restore-preset.js'
import { strayed } from './strayed.js'

/** What `keepPreset` has seen or done. */
export type KeepReport =
  /** A `retry` follows a fault of the bus, as a camera gives that is not yet ready. */
  | { type: 'restored'; cause: 'start' | 'return' | 'retry' | 'change'; outcomes: Outcomes<string> }
  /** These controls need restoring, which follows after `delay` milliseconds. */
  | { type: 'changed'; keys: string[]; delay: number; isBackingOff: boolean }
  /** The camera is gone or will not open. Told once for each cause. */
  | { type: 'absent'; error: ControlError }

/** How to keep a preset. */
export interface KeepOptions {
  /** Ends the keeping. */
  signal?: AbortSignal
  onReport?: (report: KeepReport) => void
  /** Milliseconds from a first change to its undoing, and between tries to open the camera. 500 unless given. */
  delay?: number
}

const DELAY = 500
/** A preset that is left alone for this many delays has ended the quarrel. */
const CALM = 120
const RETRIES = 3
const PASSING_FAULTS: readonly unknown[] = ['EIO', 'EPIPE', 'EPROTO', 'EREMOTEIO', 'ETIMEDOUT', 'EAGAIN']

/**
 * Restores a preset, and again whenever the camera comes back or something else changes it. While the changes keep
 * coming, the wait before each undoing doubles, without limit. Resolves when `signal` aborts.
 *
 * @param open Opens a new handle on the camera. Each is closed here.
 */
export async function keepPreset(
  open: () => Controls | Promise<Controls>,
  preset: Preset,
  options: KeepOptions = {},
): Promise<void> {
  checkOptions('option', options, ['signal', 'onReport', 'delay'])
  const { signal = new AbortController().signal, onReport = () => {}, delay = DELAY } = options
  checkFunction('open', open)
  checkFunction('onReport', onReport)
  checkSignal(signal)
  checkPositive('delay', delay, MAX_DELAY)
  checkPreset(preset)

  let cause: 'start' | 'return' = 'start'
  let absence: string | undefined
  const report = (told: KeepReport): void => {
    if (told.type === 'restored') [cause, absence] = ['return', undefined]
    onReport(told)
  }
  while (!signal.aborted) {
    let camera: Controls | undefined
    try {
      camera = await open()
      await hold(camera, preset, cause, { signal, onReport: report, delay })
    } catch (thrown) {
      if (camera && !(thrown instanceof ControlError)) throw thrown
      const error = toControlError(thrown)
      if (error.code !== absence) onReport({ type: 'absent', error })
      absence = error.code
    } finally {
      await camera?.close().catch(() => {})
    }
    await pause(delay, signal)
  }
}

/** Keeps the preset on one handle until `signal` aborts. Throws when the camera is lost. */
async function hold(
  camera: Controls,
  preset: Preset,
  first: 'start' | 'return',
  { signal, onReport, delay }: Required<KeepOptions>,
): Promise<void> {
  const lost = new AbortController()
  const end = (): void => lost.abort()
  let isStirred = false
  let wake = (): void => {}
  signal.addEventListener('abort', end, { signal: lost.signal })
  lost.signal.addEventListener('abort', () => wake())
  if (signal.aborted) end()
  // Every control, as a stream of none would not tell that the camera has gone.
  camera.changes().subscribe({
    next: () => {
      isStirred = true
      wake()
    },
    error: (error: unknown) => lost.abort(toControlError(error)),
    complete: () => lost.abort(new ControlError('ENODEV', `${camera.endpoint.name} has closed.`)),
  })

  try {
    let outcomes = await restorePreset(camera, preset)
    onReport({ type: 'restored', cause: first, outcomes })
    for (let retry = 0; retry < RETRIES && hasPassingFault(outcomes); retry++) {
      await pause(delay * 2 ** retry, lost.signal)
      if (lost.signal.aborted) break
      outcomes = await restorePreset(camera, preset)
      onReport({ type: 'restored', cause: 'retry', outcomes })
    }
    for (let wait = 0, restoredAt = performance.now(); ;) {
      if (!isStirred && !lost.signal.aborted) await new Promise<void>((resolve) => (wake = resolve))
      if (lost.signal.aborted) break
      isStirred = false
      const keys = await strayed(camera, outcomes)
      if (keys.length === 0) {
        // Other controls may change on every frame.
        await pause(delay, lost.signal)
        continue
      }
      const isQuarrel = performance.now() - restoredAt < Math.max(CALM * delay, wait)
      wait = Math.min(isQuarrel && wait > 0 ? wait * 2 : delay, MAX_DELAY)
      onReport({ type: 'changed', keys, delay: wait, isBackingOff: wait > delay })
      await pause(wait, lost.signal)
      if (lost.signal.aborted) break
      outcomes = await restorePreset(camera, preset)
      restoredAt = performance.now()
      onReport({ type: 'restored', cause: 'change', outcomes })
    }
    if (!signal.aborted) throw lost.signal.reason
  } finally {
    end()
  }
}

function hasPassingFault(outcomes: Outcomes<string>): boolean {
  return Object.values(outcomes).some(({ error }) => PASSING_FAULTS.includes(error?.code))
}

function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  return sleep(Math.min(milliseconds, MAX_DELAY), undefined, { signal }).catch(() => {})
}
