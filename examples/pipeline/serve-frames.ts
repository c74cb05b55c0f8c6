import { on } from 'node:events'
import { parentPort } from 'node:worker_threads'
import { ControlError } from 'v4l2-controls'
import type { Frame } from './feed.js'

const remarks: string[] = []

/** Notes something for the main thread to print. */
export function say(remark: string): void {
  remarks.push(remark)
}

export function sayRefusal(error: unknown): void {
  if (!(error instanceof ControlError)) throw error
  say(`${error.code}: ${error.message}`)
}

/** A worker's side of `startWorker`. */
export async function serveFrames(process: (frame: Frame) => Promise<void> | void): Promise<void> {
  parentPort!.postMessage(remarks.splice(0))
  for await (const [frame] of on(parentPort!, 'message') as AsyncIterable<[Frame]>) {
    await (async () => process(frame))().catch(sayRefusal)
    parentPort!.postMessage(remarks.splice(0))
  }
}
