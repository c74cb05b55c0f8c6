import type { Outcome, Outcomes } from '../client/apply-outcome.js'
import type { Controls } from '../client/controls.js'
import { resetControls } from '../client/reset.js'
import { ControlError } from '../control/control-error.js'
import type { Descriptor } from '../control/descriptor.js'
import { uniqueKey } from '../control/directory.js'
import { formatId } from '../control/ids.js'
import { isMotor } from '../control/motors.js'
import { isSpeed, isTrigger } from '../control/roles.js'
import { printable } from '../control/text.js'
import type { Value } from '../control/types.js'
import { defaultValue, sameValue } from '../control/values.js'
import { capturePreset } from '../presets/capture-preset.js'
import { parseSettings, type SettingsOptions } from '../presets/parse-settings.js'
import { formatPreset } from '../presets/preset-text.js'
import { restorePreset } from '../presets/restore-preset.js'
import type { LiveState } from './live-state.js'
import { Motors } from './motors.js'
import type { Report, SavedPreset, Write, Written } from './page/protocol.js'
import { editableText, parseText } from './value-text.js'
import type { Views } from './views.js'

interface Result {
  status: Outcome['status']
  value?: Value | undefined
  reason?: string | undefined
}

/** What a page can do to the camera. */
export class Actions {
  readonly #controls: Controls
  readonly #state: LiveState
  readonly #views: Views
  readonly #motors: Motors
  /** By id, how many writes with `latest` each control has had. */
  readonly #drags = new Map<number, number>()

  constructor(controls: Controls, state: LiveState, views: Views) {
    this.#controls = controls
    this.#state = state
    this.#views = views
    this.#motors = new Motors(controls)
  }

  async write({ id, value, latest }: Write): Promise<Written> {
    const entry = this.#state.entries.get(id)
    if (!entry) throw this.#noSuchControl(id)
    const { descriptor, revision } = entry
    const { status, ...outcome } = await this.#carryOut(descriptor, value, latest).catch((error: unknown) => {
      this.#state.noteFailure(error)
      throw error
    })
    // No event tells of a volatile control's value or of where a motor stopped, and on a polled camera events come late.
    if (entry.revision === revision || isMotor(id)) await this.#state.read(entry)
    return {
      control: this.#views.controls([entry])[0]!,
      adjusted: status === 'adjusted' ? (this.#shown(descriptor, outcome.value!) ?? 'fit its limits') : undefined,
      reason: outcome.reason && printable(outcome.reason),
    }
  }

  async savePreset(): Promise<SavedPreset> {
    const warnings: string[] = []
    const preset = await capturePreset(this.#controls, { onWarning: (warning) => warnings.push(warning) })
    return { text: formatPreset(preset), warnings }
  }

  /** @param options The file's name, and which of its cameras to take. */
  async loadPreset(file: Uint8Array, options: Pick<SettingsOptions, 'name' | 'from'>): Promise<Report> {
    const warnings: string[] = []
    const preset = await parseSettings(file, { ...options, onWarning: (warning) => warnings.push(printable(warning)) })
    return { ...reportOn(await restorePreset(this.#controls, preset)), warnings }
  }

  async resetAll(): Promise<Report> {
    return reportOn(await resetControls(this.#controls.endpoint))
  }

  /** Without text, a reset. A refusal is thrown. */
  async #carryOut(control: Descriptor, text: string | undefined, latest: boolean | undefined): Promise<Result> {
    const { id } = control
    if (text === undefined && (isSpeed(id) || !isTrigger(control))) {
      const key = uniqueKey(this.#controls.endpoint.directory, control)
      return unlessFailed((await resetControls(this.#controls.endpoint, [key]))[key]!)
    }
    const wanted = text === undefined ? defaultValue(control) : parseText(control, text)
    if (isMotor(id)) return unlessFailed(await this.#motors.move(control, wanted))
    const drag = latest ? (this.#drags.get(id) ?? 0) + 1 : undefined
    if (drag) this.#drags.set(id, drag)
    const value = (await this.#controls.set({ [id]: wanted }, { latest }))[id]!
    // If another tab's write came meanwhile, this value is that one's or soon gives way to it, so it needs no remark.
    const isOvertaken = drag !== undefined && drag !== this.#drags.get(id)
    return { status: isOvertaken || sameValue(wanted, value) ? 'applied' : 'adjusted', value }
  }

  #noSuchControl(id: number): ControlError {
    if (this.#state.missing.has(id))
      return new ControlError('ENODEV', `The part of the camera with control ${formatId(id)} is gone.`)
    return new ControlError('EINVAL', `There is no control with id ${formatId(id)}.`)
  }

  #shown(control: Descriptor, value: Value): string | undefined {
    if (typeof value === 'boolean') return value ? 'on' : 'off'
    return control.menu?.[value as number]?.toString() ?? editableText(control, value)
  }
}

function unlessFailed(outcome: Outcome): Result {
  if (outcome.status === 'failed') throw outcome.error
  return outcome
}

function reportOn(outcomes: Outcomes<string>): Report {
  const all = Object.entries(outcomes)
  const others = all.flatMap(([key, { status, reason }]) =>
    status === 'applied' ? [] : [{ name: printable(key), status, detail: printable(reason) }],
  )
  return { applied: all.length - others.length, others }
}
