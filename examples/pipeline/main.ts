// A camera pipeline: the main thread owns the controls and prints their events, and two workers write them.
// Run it with `npm start`, or on a real camera with `npm start -- /dev/video0`.
import { setTimeout as sleep } from 'node:timers/promises'
import { ControlError, capturePreset, restorePreset, type Controls } from 'v4l2-controls'
import { chooseControls } from './choose-controls.js'
import { openFeed, type Feed } from './feed.js'
import { startWorker } from './start-worker.js'

const FRAMES = 24
const FRAME_TIME = 33

let sequence: number | undefined
let isInterrupted = false
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => (isInterrupted = true))
// With nobody reading, the settings must still be put back.
process.stdout.on('error', () => (isInterrupted = true))

function say(who: string, text: string): void {
  console.log(`${(sequence === undefined ? '' : `frame ${sequence}`).padEnd(10)}${who.padEnd(10)}${text}`)
}

async function stream(feed: Feed): Promise<void> {
  const workers = ['exposure', 'colour'].map((name) => startWorker(name, feed.camera, say))
  try {
    await Promise.all(workers.map(({ ready }) => ready))
    for (let count = 0; count < FRAMES && !isInterrupted; count++) {
      const frame = await feed.nextFrame()
      sequence = frame.sequence
      await Promise.all([sleep(FRAME_TIME), ...workers.map((worker) => worker.process(frame))])
    }
  } finally {
    sequence = undefined
    await Promise.all(workers.map((worker) => worker.stop()))
  }
}

/** Runs `task`, and then puts back the controls that the workers use. */
async function keepingSettings(camera: Controls, keys: string[], task: () => Promise<void>): Promise<void> {
  const preset = await capturePreset(camera, { onWarning: () => {} })
  const controls = Object.fromEntries(Object.entries(preset.controls).filter(([key]) => keys.includes(key)))
  try {
    await task()
  } finally {
    const outcomes = Object.entries(await restorePreset(camera, { ...preset, controls }))
    for (const [key, { status, reason }] of outcomes) {
      if (status !== 'applied') say('main', `could not put back ${key}: ${reason}`)
    }
    say('main', `put back ${outcomes.filter(([, { status }]) => status === 'applied').length} settings`)
  }
}

async function run(source: string): Promise<void> {
  const feed = await openFeed(source)
  const { camera } = feed
  say('main', feed.description)
  const keys = Object.values(await chooseControls(camera)).flatMap((controls) => controls.map(({ key }) => key))
  await keepingSettings(camera, keys, async () => {
    const events = camera.changes({ keys, feedback: true }).subscribe({
      next({ key, value, changes, flags }) {
        const state = changes.includes('flags') ? ` (${flags.includes('inactive') ? 'inactive' : 'active'})` : ''
        say('event', `${key} = ${Number(value)}${state}`)
      },
      error: () => (isInterrupted = true),
    })
    await stream(feed).finally(() => events.unsubscribe())
  })
  await camera.close()
}

try {
  await run(process.argv[2] ?? 'demo')
} catch (error) {
  if (!(error instanceof ControlError)) throw error
  console.error(error.message)
  process.exitCode = 1
}
