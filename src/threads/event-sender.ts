import * as rxjs from 'rxjs'
import type { Endpoint, SubscribeOptions } from '../client/endpoint.js'
import { EventQueue } from './event-queue.js'
import { EVENT_WINDOW, type StreamEvent, type ToConnection } from './protocol.js'
import { toWire, type WireError } from './wire-error.js'

/** The owner's side of a connection's streams. The events of one turn always travel together. */
export class EventSender {
  readonly #endpoint: Endpoint
  readonly #send: (message: ToConnection) => void
  readonly #streams = new Map<number, rxjs.Subscription>()
  readonly #queue = new EventQueue()
  #undelivered = 0

  constructor(endpoint: Endpoint, send: (message: ToConnection) => void) {
    this.#endpoint = endpoint
    this.#send = send
  }

  /** Replaces any stream of this number. */
  subscribe(stream: number, options: SubscribeOptions): void {
    this.unsubscribe(stream)
    const subscription = new rxjs.Subscription(() => this.#streams.delete(stream))
    this.#streams.set(stream, subscription)
    subscription.add(
      this.#endpoint.subscribe(options).subscribe({
        next: (event) => this.#push([stream, event]),
        error: (error: unknown) => this.#end(stream, toWire(error)),
        complete: () => this.#end(stream),
      }),
    )
  }

  unsubscribe(stream: number): void {
    this.#streams.get(stream)?.unsubscribe()
  }

  noteDelivered(count: number): void {
    this.#undelivered -= count
    this.#flushIfRoom()
  }

  /** Sends what waits, whatever the reader's pace: an answer must not overtake the events before it. */
  flush(): void {
    if (this.#queue.size === 0) return
    this.#undelivered += this.#queue.size
    this.#send({ type: 'events', events: this.#queue.takeAll() })
  }

  #push(entry: StreamEvent): void {
    if (this.#queue.size === 0) queueMicrotask(() => this.#flushIfRoom())
    if (this.#undelivered + this.#queue.size >= EVENT_WINDOW) this.#queue.startMerging()
    this.#queue.push(entry)
  }

  #flushIfRoom(): void {
    if (this.#undelivered < EVENT_WINDOW) this.flush()
  }

  #end(stream: number, error?: WireError): void {
    this.unsubscribe(stream)
    this.flush()
    this.#send({ type: 'end', stream, error })
  }
}
