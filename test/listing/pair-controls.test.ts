import { expect, test } from 'vitest'
import { codeOf, failureOf } from '../support/drivers.js'
import { OLD_WEBCAM, WEBCAM, twinOf } from './twins.js'

const pair = (autoFlags: string, manualFlags: string, auto = 'gain_automatic', manual = 'gain') => `
  ${auto} (bool) : default=1 value=1 ${autoFlags && `flags=${autoFlags}`}
  ${manual} (int) : min=0 max=99 step=1 default=0 value=40 ${manualFlags && `flags=${manualFlags}`}`

test.each([
  ['gain_automatic', 'gain'],
  ['gain_automatic', 'analogue_gain'],
  ['white_balance_automatic', 'red_balance'],
  ['white_balance_temperature_auto', 'white_balance_temperature'],
  ['focus_auto', 'focus_absolute'],
  ['hue_automatic', 'hue'],
  ['chroma_agc', 'chroma_gain'],
  ['brightness_automatic', 'brightness'],
])('%s rules %s', async (auto, manual) => {
  const { cam } = twinOf(pair('', 'inactive', auto, manual))
  await cam.set({ [auto]: false })
  expect((await cam.query(manual)).flags).toEqual([])
  await cam.set({ [auto]: true })
  expect((await cam.query(manual)).flags).toEqual(['inactive'])
})

test.each([
  [WEBCAM, 'white_balance_automatic'],
  [OLD_WEBCAM, 'white_balance_temperature_auto'],
])('a webcam refuses a manual value in auto mode, and names the control to switch off', async (listing, auto) => {
  const { cam } = twinOf(listing)
  const error = await failureOf(cam.set({ white_balance_temperature: 4000 }))
  expect([error.code, error.message]).toEqual(['EACCES', expect.stringContaining(`Set ${auto} to false`)])
  expect(await codeOf(cam.set({ exposure_absolute: 9 }))).toBe('EACCES')
  expect(await codeOf(cam.set({ exposure_absolute: 9, auto_exposure: 'Manual Mode' }))).toBe('ok')
})

test.each([
  ['ok', pair('update', 'inactive')],
  ['ok', pair('', 'inactive, slider')],
  ['ok', `Driver name : unicam\n${pair('', 'inactive')}`],
  ['EACCES', `Driver name : uvcvideo\n${pair('update', 'inactive')}`],
])('writing an inactive control is %s in %j', async (code, listing) => {
  expect(await codeOf(twinOf(listing).cam.set({ gain: 1 }))).toBe(code)
})

test('a sensor’s volatile pair hands its value over', async () => {
  const { cam } = twinOf(pair('update', 'inactive, volatile'))
  await cam.set({ gain_automatic: false })
  expect([(await cam.query('gain')).flags, await cam.get('gain')]).toEqual([[], 40])
  await cam.set({ gain_automatic: true })
  expect((await cam.query('gain')).flags).toEqual(['inactive', 'volatile'])
})

test('an auto control that is itself volatile holds no mode, and its listing still loads', async () => {
  const { cam } = twinOf(pair('volatile', 'inactive'))
  expect((await cam.list()).map(({ flags }) => flags)).toEqual([['volatile'], ['inactive']])
  expect(await cam.set({ gain: 7 })).toEqual({ gain: 7 })
})

test('a control that is volatile by itself stays so in manual mode', async () => {
  const { cam } = twinOf(pair('update', 'volatile, execute-on-write'))
  await cam.set({ gain_automatic: false })
  expect((await cam.query('gain')).flags).toEqual(['volatile', 'executeOnWrite'])
})
