import { parentPort, workerData } from 'node:worker_threads'
import { wrap } from 'comlink'
import { connect, type Ticket } from 'v4l2-controls/threads'
import { nextGain } from './cameras.js'
import { nodeEndpoint, type PlainCamera } from './comlink.js'
import { percentile, timed, verify, type Round } from './contestant.js'

export type Job = 'peek' | 'get' | 'set' | 'burst' | 'slowSet' | 'listen'

export interface Report {
  figure: number
  writes: number
}

const { job, library, ticket } = workerData as { job: Job; library: 'ours' | 'comlink'; ticket: Ticket }
const cam = library === 'ours' ? await connect(ticket) : undefined
const plain = cam ? undefined : wrap<PlainCamera>(nodeEndpoint(ticket.port))
let writes = 0

function set(gain = nextGain()): Promise<unknown> {
  writes++
  return cam ? cam.set({ gain }) : plain!.set({ gain })
}

const rounds: Record<Job, Round> = {
  peek: timed(3_000_000, async (count) => {
    const gain = nextGain()
    await set(gain)
    verify('peeks', countPeeks(count, gain), count)
  }),
  get: timed(3000, async (count) => {
    for (let i = 0; i < count; i++) await plain!.get()
  }),
  set: timed(3000, async (count) => {
    for (let i = 0; i < count; i++) await set()
  }),
  burst: timed(40 * 256, async (count) => {
    for (let i = 0; i < count; i += 256) await Promise.all(Array.from({ length: 256 }, () => set()))
  }),
  async slowSet() {
    const times = new Float64Array(5000)
    const one = timed(1, () => set())
    for (let i = 0; i < times.length; i++) times[i] = await one()
    return percentile(times, 0.99)
  },
  listen: timed(1, () => (cam!.changes().subscribe(), set())),
}

function countPeeks(count: number, expected: number): number {
  let right = 0
  for (let i = 0; i < count; i++) if (cam!.peek('gain') === expected) right++
  return right
}

async function report(): Promise<void> {
  const figure = await rounds[job]()
  parentPort!.postMessage({ figure, writes } satisfies Report)
}

parentPort!.on('message', () => void report())
