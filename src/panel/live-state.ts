import { randomUUID } from 'node:crypto'
import { setTimeout as delay } from 'node:timers/promises'
import { Subject, Subscription } from 'rxjs'
import type { Controls } from '../client/controls.js'
import { ControlError, codeOf, messageOf, toControlError } from '../control/control-error.js'
import type { ControlEvent } from '../control/event.js'
import { Entry } from './entry.js'

/** How long `open` waits for a camera. One that is stuck still gets a panel, which shows where it is stuck. */
const PATIENCE = 1000

/**
 * The newest state of every control, kept once for all pages. Each change takes the next revision, and a page
 * asks for what is newer than it has, so nothing ever queues up for a slow one.
 */
export class LiveState {
  /** Changes with the set of controls. */
  session = randomUUID()
  revision = 0
  loading = true
  lost: ControlError | undefined
  entries = new Map<number, Entry>()
  /** The camera's names for its classes, by the id of the class control. */
  readonly classNames = new Map<number, string>()
  readonly changed = new Subject<void>()
  readonly #controls: Controls
  readonly #events = new Subscription()
  /** Events of controls that no list has shown yet. */
  readonly #early = new Map<number, ControlEvent>()
  #listing: Promise<void> | undefined

  static async open(controls: Controls): Promise<LiveState> {
    const state = new LiveState(controls)
    const patience = new AbortController()
    await Promise.race([state.#load(), delay(PATIENCE, undefined, patience)])
    patience.abort()
    if (!state.lost) return state
    state.close()
    throw state.lost
  }

  private constructor(controls: Controls) {
    this.#controls = controls
  }

  /** Looks for controls that have come or gone. Never fails. */
  relist(): Promise<void> {
    return (this.#listing ??= this.#list().finally(() => {
      this.#listing = undefined
      if (this.#early.size > 0) void this.relist()
    }))
  }

  /** Reads a control again, unless a read is under way. A failure is shown on the control. */
  async read(entry: Entry): Promise<void> {
    if (entry.isReading || entry.has('writeOnly')) return
    const { revision } = entry
    entry.isReading = true
    entry.needsRead = false
    try {
      const value = await this.#controls.get(entry.id)
      // An event that came meanwhile is as new as this.
      if (entry.revision === revision || entry.value === undefined) this.#touchIf(entry.store(value), entry)
    } catch (error) {
      this.#touchIf(entry.fail(messageOf(error)), entry)
      this.noteFailure(error)
    } finally {
      entry.isReading = false
      entry.readAt = performance.now()
    }
    if (entry.needsRead) await this.read(entry)
  }

  /** No event tells that one part of a camera has gone, but a call to it does. */
  noteFailure(error: unknown): void {
    if (codeOf(error) === 'ENODEV') void this.relist()
  }

  close(): void {
    this.#events.unsubscribe()
    this.#early.clear()
    this.changed.complete()
  }

  async #load(): Promise<void> {
    await this.relist()
    if (this.#events.closed) return
    const closed = new ControlError('ENODEV', `${this.#controls.endpoint.name} was closed.`)
    this.#events.add(
      this.#controls.changes({ initial: true, feedback: true }).subscribe({
        next: (event) => this.#receive(event),
        error: (error: unknown) => this.#lose(error),
        complete: () => this.#lose(closed),
      }),
    )
    // The first events come before any later call settles.
    await this.relist()
    this.loading = false
    this.#advance()
  }

  async #list(): Promise<void> {
    const expected = [...this.#early.keys()]
    try {
      const all = await this.#controls.endpoint.list()
      for (const { id, type, name } of all) if (type === 'class') this.classNames.set(id, name)
      const shown = all.filter(({ type, flags }) => type !== 'class' && !flags.includes('disabled'))
      if (shown.length === this.entries.size && shown.every(({ id }) => this.entries.has(id))) return
      this.entries = new Map(shown.map((control) => [control.id, this.entries.get(control.id) ?? new Entry(control)]))
      this.session = randomUUID()
      for (const event of [...this.#early.values()]) {
        if (this.entries.has(event.id) && this.#early.delete(event.id)) this.#receive(event)
      }
      this.#advance()
    } catch (error) {
      if (this.loading || codeOf(error) === 'ENODEV') this.#lose(error)
    } finally {
      for (const id of expected) this.#early.delete(id)
    }
  }

  #receive(event: ControlEvent): void {
    const entry = this.entries.get(event.id)
    if (!entry) {
      this.#early.set(event.id, event)
      return void this.relist()
    }
    entry.receive(event)
    this.#touchIf(true, entry)
    if (entry.needsRead) void this.read(entry)
    if (entry.descriptor.menu && event.changes.includes('range')) void this.#readMenu(entry)
  }

  /** An event does not say which items a menu now offers. */
  async #readMenu(entry: Entry): Promise<void> {
    const { menu } = await this.#controls.query(entry.id).catch(() => entry.descriptor)
    entry.descriptor = { ...entry.descriptor, menu }
    this.#touchIf(true, entry)
  }

  #lose(error: unknown): void {
    this.lost ??= toControlError(error)
    this.#advance()
  }

  #touchIf(hasChanged: boolean, entry: Entry): void {
    if (!hasChanged) return
    entry.revision = this.revision + 1
    this.#advance()
  }

  #advance(): void {
    this.revision++
    this.changed.next()
  }
}
