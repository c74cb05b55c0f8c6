import { mergeEvents } from '../control/event.js'
import type { StreamEvent } from './protocol.js'

/** Events that wait for a reader. Once told to, it keeps one for each stream and control, until it is emptied. */
export class EventQueue {
  #events: StreamEvent[] = []
  #merged: Map<string, StreamEvent> | undefined

  get size(): number {
    return this.#merged?.size ?? this.#events.length
  }

  push(entry: StreamEvent): void {
    if (!this.#merged) return void this.#events.push(entry)
    const [stream, event] = entry
    const key = `${stream} ${event.id}`
    const older = this.#merged.get(key)?.[1]
    this.#merged.delete(key)
    this.#merged.set(key, [stream, mergeEvents(older, event)])
  }

  startMerging(): void {
    this.#merged ??= new Map()
    for (const entry of this.#events.splice(0)) this.push(entry)
  }

  takeAll(): StreamEvent[] {
    const events = this.#merged ? [...this.#merged.values()] : this.#events
    this.#events = []
    this.#merged = undefined
    return events
  }
}
