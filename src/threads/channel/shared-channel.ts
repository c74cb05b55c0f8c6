import { availableParallelism } from 'node:os'
import { performance } from 'node:perf_hooks'
import { setImmediate } from 'node:timers'
import type { MessagePort } from 'node:worker_threads'
import { runDetached } from '../../actor/wait-graph.js'
import { portReader } from '../../platform/port-reader.js'
import type { Channel, Codec } from './channel.js'
import { Consumer, Producer, type RingMemory } from './ring-buffer.js'

/** What goes by the port: a message with its number, or a bare call to look at the ring. */
type Posted<Message> = [number: number, message: Message] | typeof WAKE
const WAKE = 0

/** In milliseconds. An exchange is quick if its last message came after a shorter silence than this. */
const QUICK_REPLY = 0.2
/** In milliseconds. How long the next reply of a quick exchange is polled for. */
const MAX_POLLING = 0.1
/** After this many messages, the rest of the thread gets a turn. */
const MAX_RUN = 1024
const SCRATCH = new Float64Array(64)

/**
 * A channel on two rings in shared memory, and a port for the messages that are more than numbers or that find the
 * ring full. Every message is numbered, so the receiver takes each from wherever it is.
 *
 * Waking a thread costs more than all the rest. So during a quick exchange, each end polls through its event loop for a
 * tenth of a millisecond before it asks to be woken. An idle channel costs nothing.
 */
export class SharedChannel<In, Out> implements Channel<In, Out> {
  readonly #port: MessagePort
  readonly #readPort: ReturnType<typeof portReader>
  readonly #inbound: Consumer
  readonly #outbound: Producer
  readonly #decoder: Codec<In>
  readonly #encoder: Codec<Out>
  /** What has been taken from the port, by number. */
  readonly #posted = new Map<number, In>()
  readonly #mayPoll = availableParallelism() > 1
  #receive: (message: In) => void = () => {}
  #sent = 0
  #received = 0
  /** When the present silence began. The clock is slow, so it is read once for a run of messages. */
  #silentSince = -Infinity
  /** How many messages had been sent by then. */
  #sentBeforeSilence = 0
  /** Each message that comes is taken for a reply. With none due, nothing is polled for. */
  #repliesDue = 0
  #isReceiving = false
  #isQuick = false
  #isPolling = false
  #isClosed = false

  constructor(port: MessagePort, inbound: [RingMemory, Codec<In>], outbound: [RingMemory, Codec<Out>]) {
    this.#port = port
    this.#inbound = new Consumer(inbound[0])
    this.#outbound = new Producer(outbound[0])
    this.#decoder = inbound[1]
    this.#encoder = outbound[1]
    this.#readPort = portReader(port)
  }

  send(message: Out): void {
    const length = this.#encoder.encode(message, SCRATCH)
    if (length === 0 || !this.#outbound.write(this.#sent, SCRATCH, length))
      this.#port.postMessage([this.#sent, message])
    else if (this.#outbound.mustWake()) this.#port.postMessage(WAKE)
    this.#repliesDue++
    if (this.#sent++ !== this.#sentBeforeSilence || this.#isReceiving) return
    this.#silentSince = performance.now()
    if (this.#isQuick) this.#startPolling()
  }

  listen(receive: (message: In) => void, onClose: () => void): void {
    this.#receive = receive
    this.#port.on('message', (posted: Posted<In>) => {
      this.#keep(posted)
      this.#deliver(MAX_RUN, false)
    })
    this.#port.on('close', () => {
      this.#isClosed = true
      this.#deliver(Infinity, false)
      runDetached(onClose)
    })
  }

  drain(): void {
    this.#deliver(Infinity, true)
  }

  keepAlive(on: boolean): void {
    if (on) this.#port.ref()
    else this.#port.unref()
  }

  close(): void {
    this.#port.close()
  }

  #deliver(limit: number, readsPort: boolean): void {
    const first = limit > 0 && this.#next(readsPort)
    if (first) runDetached(() => this.#receiveRun(first, limit, readsPort))
    if (this.#isPolling || this.#isClosed) return
    this.#inbound.setAsleep(true)
    if (this.#inbound.peek() !== undefined || this.#posted.size > 0) this.#startPolling()
  }

  #receiveRun(first: In, limit: number, readsPort: boolean): void {
    const wasReceiving = this.#isReceiving
    this.#isQuick = this.#mayPoll && (this.#isPolling || performance.now() - this.#silentSince < QUICK_REPLY)
    this.#isReceiving = true
    try {
      let message: In | undefined = first
      do {
        if (this.#repliesDue > 0) this.#repliesDue--
        this.#receive(message)
      } while (--limit > 0 && (message = this.#next(readsPort)))
    } finally {
      this.#isReceiving = wasReceiving
    }
    this.#beginSilence()
    if (this.#isQuick && this.#repliesDue > 0) this.#startPolling()
  }

  #beginSilence(): void {
    this.#silentSince = performance.now()
    this.#sentBeforeSilence = this.#sent
  }

  #next(readsPort: boolean): In | undefined {
    for (;;) {
      const inRing = this.#inbound.peek()
      if (inRing === this.#received) {
        this.#received++
        return this.#decoder.decode(SCRATCH, this.#inbound.take(SCRATCH))
      }
      const message = this.#posted.size > 0 ? this.#posted.get(this.#received) : undefined
      if (message) {
        this.#posted.delete(this.#received++)
        return message
      }
      // A later message in the ring means that this one is at the port.
      const taken = (readsPort || inRing !== undefined) && this.#readPort()
      if (!taken) return undefined
      this.#keep(taken.message as Posted<In>)
    }
  }

  #keep(posted: Posted<In>): void {
    if (posted !== WAKE) this.#posted.set(...posted)
  }

  #startPolling(): void {
    if (this.#isPolling) return
    this.#isPolling = true
    this.#inbound.setAsleep(false)
    setImmediate(this.#poll)
  }

  readonly #poll = (): void => {
    this.#deliver(MAX_RUN, false)
    if (this.#sent !== this.#sentBeforeSilence) this.#beginSilence()
    if (this.#isQuick && this.#repliesDue > 0 && performance.now() - this.#silentSince < MAX_POLLING)
      return void setImmediate(this.#poll)
    this.#isPolling = false
    this.#deliver(0, false)
  }
}
