import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import type { Controls } from 'v4l2-controls'
import { share } from 'v4l2-controls/threads'
import type { Frame } from './feed.js'

export interface Stage {
  ready: Promise<void>
  /** Resolves when the worker has dealt with the frame. */
  process(frame: Frame): Promise<void>
  stop(): Promise<void>
}

/** Starts `NAME-worker.js` with a ticket for the camera. It answers each message with what it has to say. */
export function startWorker(name: string, camera: Controls, say: (who: string, text: string) => void): Stage {
  const ticket = share(camera)
  const file = new URL(`${name}-worker.js`, import.meta.url)
  const worker = new Worker(file, { workerData: ticket, transferList: [ticket.port] })
  async function answer(): Promise<void> {
    const [remarks] = (await once(worker, 'message')) as [string[]]
    for (const remark of remarks) say(name, remark)
  }
  return {
    ready: answer(),
    process(frame) {
      worker.postMessage(frame)
      return answer()
    },
    stop: async () => void (await worker.terminate()),
  }
}
