import { CID, Handler } from 'v4l2-controls'

export const BYTE = { min: 0, max: 255 }

/** A promise that the test settles. */
export function gate() {
  let open!: (value?: unknown) => void
  const opened = new Promise((resolve) => (open = resolve))
  return { open, opened }
}

export const tick = () => new Promise((resolve) => setImmediate(resolve))
export const never = () => new Promise(() => {})
export const errno = (code: string) => Object.assign(new Error(`the bus says ${code}`), { code })

/** `'ok'`, or the code of the failure. */
export const codeOf = (call: Promise<unknown>) => call.then(() => 'ok').catch((error) => error.code)

/** The error of a call that must fail, at once or later. */
export async function failureOf(call: Promise<unknown> | (() => unknown)): Promise<any> {
  try {
    await (typeof call === 'function' ? call() : call)
  } catch (error) {
    return error
  }
  throw new Error('The call succeeded.')
}

/** The events of a stream so far. */
export function collect(stream) {
  const events: any[] = []
  stream.subscribe((event) => events.push(event))
  return events
}

export const brief = (events) => events.map(({ key, changes, value }) => `${key} ${changes} ${value}`)

/** A handler with one control, `gain`. */
export function withGain(ops = {}, options = {}, name = 'sensor') {
  const handler = new Handler(name, options)
  return { handler, gain: handler.add(CID.GAIN, { ...BYTE, ops }), cam: handler.open() }
}

/** One control of each type, and a value for each that is not its default. */
export function everyType() {
  const handler = new Handler('types')
  const controls: [string, object, unknown][] = [
    ['integer', { min: -(2 ** 31), max: 2 ** 31 - 1 }, -(2 ** 31)],
    ['boolean', {}, true],
    ['menu', { menu: ['Off', '', 'High'] }, 2],
    ['integer64', { min: -(2n ** 63n), max: 2n ** 63n - 1n }, -(2n ** 62n) - 1n],
    ['string', { max: 12 }, 'grüße'],
    ['bitmask', { max: 0xffffffff }, 0x80000001],
    ['integerMenu', { menu: [-5, 2n ** 40n] }, 1],
    ['u8', { dims: [3] }, Uint8Array.of(1, 2, 255)],
    ['u16', { dims: [1, 3] }, Uint16Array.of(1, 2, 65535)],
    ['u32', { dims: [3], flags: ['dynamicArray'] }, Uint32Array.of(1, 2 ** 32 - 1)],
    ['area', {}, { width: 640, height: 480 }],
    ['opaque', { typeCode: 0x107, elementSize: 5 }, Uint8Array.of(9, 8, 7, 6, 5)],
    ['integer', { name: 'integers', dims: [2], min: -9, max: 9 }, Int32Array.of(-9, 9)],
    ['integer64', { name: 'longs', dims: [2], min: -9, max: 9 }, BigInt64Array.of(-9n, 9n)],
  ]
  const values = {}
  controls.forEach(([type, options, value], i) => {
    values[handler.add({ id: 0x00981f00 + i, name: type, type, ...options } as any).key] = value
  })
  return { handler, values }
}

/** For a test that takes seconds. Mutation testing would pay that for every mutant, so it goes without. */
export const HEAVY = { skip: 'STRYKER_MUTATOR_WORKER' in process.env }
