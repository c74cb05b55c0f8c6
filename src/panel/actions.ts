import type { Outcomes } from '../client/apply-outcome.js'
import type { Controls } from '../client/controls.js'
import { ControlError } from '../control/control-error.js'
import type { Descriptor } from '../control/descriptor.js'
import { uniqueKey } from '../control/directory.js'
import { formatId } from '../control/ids.js'
import { isSetting } from '../control/roles.js'
import { printable } from '../control/text.js'
import type { Value } from '../control/types.js'
import { defaultValue, sameValue } from '../control/values.js'
import { capturePreset } from '../presets/capture-preset.js'
import { formatPreset, parsePreset } from '../presets/preset-text.js'
import { restorePreset } from '../presets/restore-preset.js'
import type { LiveState } from './live-state.js'
import type { Report, SavedPreset, Write, Written } from './page/protocol.js'
import { editableText, parseText } from './value-text.js'
import type { Views } from './views.js'

/** What a page can do to the camera. */
export class Actions {
  readonly #controls: Controls
  readonly #state: LiveState
  readonly #views: Views

  constructor(controls: Controls, state: LiveState, views: Views) {
    this.#controls = controls
    this.#state = state
    this.#views = views
  }

  async write({ id, value }: Write): Promise<Written> {
    const entry = this.#state.entries.get(id)
    if (!entry) throw new ControlError('EINVAL', `There is no control with id ${formatId(id)}.`)
    const { descriptor } = entry
    const wanted = value === undefined ? await this.#defaultOf(descriptor) : parseText(descriptor, value)
    const { revision } = entry
    const values = await this.#controls.set({ [id]: wanted }).catch((error: unknown) => {
      this.#state.noteFailure(error)
      throw error
    })
    const applied = values[id]!
    // No event tells of a volatile control's value, and on a camera that is polled the event comes late.
    if (entry.revision === revision) await this.#state.read(entry)
    const isExact = sameValue(wanted, applied)
    return {
      control: this.#views.controls([entry])[0]!,
      adjusted: isExact ? undefined : (this.#shown(descriptor, applied) ?? 'fit its limits'),
    }
  }

  async savePreset(): Promise<SavedPreset> {
    const warnings: string[] = []
    const preset = await capturePreset(this.#controls, { onWarning: (warning) => warnings.push(warning) })
    return { text: formatPreset(preset), warnings }
  }

  async loadPreset(file: Uint8Array): Promise<Report> {
    return reportOn(await restorePreset(this.#controls, parsePreset(file)))
  }

  async resetAll(): Promise<Report> {
    const { directory } = this.#controls.endpoint
    const defaults: [string, Value][] = []
    for (const control of (await this.#controls.list()).filter(isSetting)) {
      defaults.push([uniqueKey(directory, control), await this.#defaultOf(control)])
    }
    return reportOn(await this.#controls.apply(Object.fromEntries(defaults)))
  }

  #shown(control: Descriptor, value: Value): string | undefined {
    if (typeof value === 'boolean') return value ? 'on' : 'off'
    return control.menu?.[value as number]?.toString() ?? editableText(control, value)
  }

  /** Only the camera knows the default of an array or a structure, and old drivers cannot tell it. */
  async #defaultOf(control: Descriptor): Promise<Value> {
    const [value] = await this.#controls.endpoint.getBatch([control.id], { defaults: true }).catch(() => [])
    return value ?? defaultValue(control)
  }
}

function reportOn(outcomes: Outcomes<string>): Report {
  const all = Object.entries(outcomes)
  const others = all.flatMap(([key, { status, reason }]) =>
    status === 'applied' ? [] : [{ name: printable(key), status, detail: printable(reason) }],
  )
  return { applied: all.length - others.length, others }
}
