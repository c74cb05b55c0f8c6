import { once } from 'node:events'
import { MessageChannel, Worker } from 'node:worker_threads'
import { expose } from 'comlink'
import { share } from 'v4l2-controls/threads'
import { camera, hardware, writeRegister } from './cameras.js'
import { nodeEndpoint, type PlainCamera } from './comlink.js'
import { verify, type Setup } from './contestant.js'
import type { Job, Report } from './worker.js'

/** Comlink serves a bare object, with no lock, check or event. */
function servePlainly(): ReturnType<typeof share> {
  const { port1, port2 } = new MessageChannel()
  const plain: PlainCamera = {
    get: () => hardware.register,
    set: ({ gain }) => (writeRegister(gain), { gain }),
  }
  expose(plain, nodeEndpoint(port1))
  return { port: port2 }
}

function inWorker(job: Job, library: 'ours' | 'comlink'): Setup {
  return () => {
    const ticket = library === 'ours' ? share(camera()) : servePlainly()
    const worker = new Worker(new URL('worker.js', import.meta.url), {
      workerData: { job, library, ticket },
      transferList: [ticket.port],
    })
    return async () => {
      worker.postMessage('round')
      const [{ figure, writes }] = (await once(worker, 'message')) as [Report]
      verify('writes', hardware.writes, writes)
      return figure
    }
  }
}

export const peek = inWorker('peek', 'ours')
export const readByComlink = inWorker('get', 'comlink')
export const set = inWorker('set', 'ours')
export const setByComlink = inWorker('set', 'comlink')
export const burst = inWorker('burst', 'ours')
export const burstByComlink = inWorker('burst', 'comlink')
export const slowSet = inWorker('slowSet', 'ours')
export const slowSetByComlink = inWorker('slowSet', 'comlink')

/** In milliseconds of processor time for each second, with a connection and a subscription open. */
export const idle: Setup = async () => {
  const round = await inWorker('listen', 'ours')()
  await round()
  return async () => {
    const before = process.cpuUsage()
    await new Promise((resolve) => setTimeout(resolve, 1000))
    const { user, system } = process.cpuUsage(before)
    return (user + system) / 1000
  }
}
