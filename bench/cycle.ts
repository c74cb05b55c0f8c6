import { once } from 'node:events'
import { Worker, isMainThread, parentPort, workerData } from 'node:worker_threads'
import { CID, Handler, type ControlError, type Controls } from 'v4l2-controls'
import { connect, share, type Ticket } from 'v4l2-controls/threads'
import { verify, type Setup } from './contestant.js'

/** A handler whose op writes the other thread's, whose op writes this one. */
async function joinRing(send: (ticket: Ticket) => void, received: Promise<Ticket>): Promise<Controls> {
  const handler = new Handler()
  handler.add(CID.GAIN, { max: 1, ops: { set: () => other.set({ gain: 1 }) } })
  send(share(handler, { keepAlive: true }))
  const other: Controls = await connect(await received)
  return handler.open()
}

/** In milliseconds: the slowest of 40. */
export const refusal: Setup = async () => {
  let answer!: (ticket: Promise<Ticket>) => void
  const start = (ticket: Ticket): void => {
    const worker = new Worker(new URL(import.meta.url), { workerData: ticket, transferList: [ticket.port] })
    answer(once(worker, 'message').then(([theirs]) => theirs as Ticket))
  }
  const cam = await joinRing(start, new Promise((resolve) => (answer = resolve)))
  return async () => {
    let slowest = 0
    for (let i = 0; i < 40; i++) {
      const begun = performance.now()
      verify('outcome', await cam.set({ gain: 1 }).catch(({ code }: ControlError) => code), 'EDEADLK')
      slowest = Math.max(slowest, performance.now() - begun)
    }
    return slowest
  }
}

if (!isMainThread) {
  await joinRing((ticket) => parentPort!.postMessage(ticket, [ticket.port]), Promise.resolve(workerData as Ticket))
}
