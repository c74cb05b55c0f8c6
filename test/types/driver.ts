// Compiled, never run: the package's types as a user's strict project sees them.
import { expectTypeOf } from 'vitest'
import { CID, Handler, openControls, type Area, type Control, type Controls, type Value } from 'v4l2-controls'
import { connect, share } from 'v4l2-controls/threads'

declare const bus: {
  write(register: number, value: number | boolean): Promise<void>
  read(register: number): Promise<number>
}
declare const controls: Controls
const [MODE, GAIN] = [0, 1]

const sensor = new Handler('sensor')
const gain = sensor.add(CID.GAIN, { min: 0, max: 255, default: 16 })
const auto = sensor.add(CID.AUTOGAIN, {
  default: true,
  ops: {
    async set(op) {
      await bus.write(MODE, op.value(auto))
      if (op.isNew(gain)) await bus.write(GAIN, op.value(gain))
      expectTypeOf(op.value(auto)).toEqualTypeOf<boolean>()
    },
    async getVolatile(op) {
      op.assign(gain, await bus.read(GAIN))
      // @ts-expect-error A gain is a number.
      op.assign(gain, true)
    },
  },
})
const flicker = sensor.add(CID.POWER_LINE_FREQUENCY, { max: 3, skip: [2], default: 1 })
sensor.add({ id: 0x00981f00, name: 'Noise Filter', type: 'integer', min: 0, max: 15, default: 0, private: true })
sensor.autoCluster([auto, gain], { manualValue: false, volatile: true })
await sensor.setup()

const camera = new Handler('camera')
camera.include(sensor)
await camera.mount(controls)

// An op may mention its own control even in the expression that it returns.
const hue = sensor.add(CID.HUE, { max: 9, ops: { set: (op) => bus.write(2, op.value(hue)) } })
const level = sensor.add({
  id: 1,
  name: 'Level',
  type: 'integer',
  max: 9,
  ops: { set: (op) => bus.write(3, op.value(level)) },
})
sensor.cluster([hue, null, level])

expectTypeOf(await auto.get()).toEqualTypeOf<boolean>()
expectTypeOf(await flicker.set('50 Hz')).toEqualTypeOf<number>()
expectTypeOf(await sensor.add(CID.PIXEL_RATE, { max: 2n ** 40n }).get()).toEqualTypeOf<bigint>()
expectTypeOf(await sensor.add(CID.UNIT_CELL_SIZE).get()).toEqualTypeOf<Area>()
expectTypeOf(await sensor.add({ id: 2, name: 'Lut', type: 'u16', dims: [4] }).get()).toEqualTypeOf<Uint16Array>()
expectTypeOf(
  await sensor.add({ id: 3, name: 'Matrix', type: 'integer', max: 9, dims: [3, 3] }).get(),
).toEqualTypeOf<Int32Array>()
expectTypeOf(sensor.add(0x00980900, { max: 9 })).toEqualTypeOf<Control>()
expectTypeOf(sensor.find(CID.HFLIP)).toEqualTypeOf<Control<'boolean'> | undefined>()
// @ts-expect-error A gain is a number.
await gain.set('loud')
// @ts-expect-error Only a boolean has a boolean default.
sensor.add(CID.GAMMA, { max: 9, default: true })
// @ts-expect-error There is no such flag.
sensor.add(CID.GAMMA, { max: 9, flags: ['readonly'] })

const cam = await openControls('demo')
expectTypeOf(await cam.get(CID.AUTOGAIN)).toEqualTypeOf<boolean>()
expectTypeOf(await cam.get(['gain', 'hue'])).toEqualTypeOf<Record<'gain' | 'hue', Value>>()
expectTypeOf(await cam.set({ gain_automatic: false, gain: 64 })).toEqualTypeOf<
  Record<'gain_automatic' | 'gain', Value>
>()

const remote = await connect(share(camera))
expectTypeOf(remote.peek(CID.GAIN)).toEqualTypeOf<number>()
expectTypeOf(remote.view(['red_balance']).read()).toEqualTypeOf<Record<'red_balance', Value>>()
