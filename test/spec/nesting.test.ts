// One test for each section of the specification that is about handlers within handlers, named after it.
import { CID, Device, Handler, Subdevice } from 'v4l2-controls'
import { expect, test } from 'vitest'
import { BYTE, codeOf } from '../support/drivers.js'

const keysOf = async (node) => (await node.open().list()).map(({ key }) => key)

test("Inheriting Controls: a device gains its sub-device's controls, but for those it overrides", async () => {
  const sensor = new Subdevice('sensor', new Handler('sensor'))
  const sensorBrightness = sensor.handler!.add(CID.BRIGHTNESS, BYTE)
  const hue = sensor.handler!.add(CID.HUE, BYTE)
  const card = new Device('card', new Handler('card'))
  const brightness = card.handler!.add(CID.BRIGHTNESS, BYTE)

  card.register(sensor)
  await card.addNode('video0').open().set({ brightness: 1, hue: 2 })
  expect(await Promise.all([brightness.get(), sensorBrightness.get(), hue.get()])).toEqual([1, 0, 2])
})

test('Inheriting Controls: a private control stays with its sub-device', async () => {
  const sensor = new Subdevice('sensor', new Handler('sensor'))
  sensor.handler!.add({ id: 0x00981f00, name: 'Some Private Control', type: 'integer', max: 15, private: true })
  sensor.handler!.add(CID.HUE, BYTE)
  const card = new Device('card', new Handler('card'))
  card.register(sensor)
  expect([await keysOf(card.addNode('video0')), await keysOf(sensor)]).toEqual([
    ['hue'],
    ['hue', 'some_private_control'],
  ])
})

test('Different Handlers for Different Video Nodes: radio has the audio controls; video and VBI share all', async () => {
  const tuner = new Subdevice('tuner', new Handler('tuner'))
  tuner.handler!.add(CID.AUDIO_BASS, BYTE)
  const card = new Device('card')
  card.register(tuner)

  const [radioControls, videoControls] = [new Handler('radio'), new Handler('video')]
  radioControls.add(CID.AUDIO_VOLUME, BYTE)
  radioControls.add(CID.AUDIO_MUTE)
  videoControls.add(CID.BRIGHTNESS, BYTE)
  videoControls.add(CID.CONTRAST, BYTE)
  videoControls.include(radioControls)
  const radio = card.addNode('radio0', radioControls)
  const [video, vbi] = ['video0', 'vbi0'].map((name) => card.addNode(name, videoControls))

  expect(await keysOf(radio)).toEqual(['volume', 'mute'])
  expect(await keysOf(vbi)).toEqual(['brightness', 'contrast', 'volume', 'mute'])
  await radio.open().set({ mute: true })
  expect(await video.open().get('mute')).toBe(true)
})

test('Different Handlers for Different Video Nodes: or add specific controls to a handler', async () => {
  const [radio, video] = [new Handler('radio'), new Handler('video')]
  const volume = video.add(CID.AUDIO_VOLUME, BYTE)
  video.add(CID.BRIGHTNESS, BYTE)
  radio.include(volume)
  await radio.open().set({ volume: 3 })
  expect([await keysOf(radio), await volume.get()]).toEqual([['volume'], 3])
})

test('V4L2_CTRL_TYPE_CTRL_CLASS Controls: each class gets its heading with its first control', async () => {
  const foo = new Handler('foo')
  const { endpoint } = foo.open()
  foo.add(CID.BRIGHTNESS, BYTE)
  expect(await codeOf(endpoint.query(0x009a0000 | 1))).toBe('EINVAL')
  foo.add(CID.ZOOM_ABSOLUTE, BYTE)
  expect(await endpoint.query(0x009a0000 | 1)).toMatchObject({ name: 'Camera Controls', type: 'class' })
})
