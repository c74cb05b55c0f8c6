import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { CID, Handler } from 'v4l2-controls'
import { expect, test } from 'vitest'
import { round } from '../../src/control/fit.js'
import { failureOf } from '../support/drivers.js'

const catalogue = JSON.parse(readFileSync(new URL('../fixtures/catalogue.json', import.meta.url), 'utf8'))

test("all 406 standard controls can be added, and are as the kernel's catalogue has them", () => {
  expect([catalogue.length, Object.keys(CID).length]).toEqual([406, 406])
  const handler = new Handler()
  for (const { id, cid, name, type, flags, fixed = {}, menu } of catalogue) {
    const needsMenu = !menu && { menu: ['A', 'B'], integerMenu: [1, 2] }[type]
    const options = needsMenu
      ? { menu: needsMenu }
      : /^(integer|integer64|bitmask|string)$/.test(type)
        ? { max: 1 }
        : {}
    const found = handler.add(CID[cid], options).describe()
    expect([found.id, found.name, found.typeCode ?? found.type]).toEqual([id, name, type])
    expect(found.flags.filter((flag) => flag !== 'hasPayload')).toEqual(flags)
    for (const limit of Object.keys(fixed)) expect(Number(found[limit])).toBe(fixed[limit])
    if (menu) expect(Object.values(found.menu!).map(String)).toEqual(menu)
  }
})

const custom = { id: 0x00981f00, name: 'Knob', type: 'integer', max: 10 }

test.each([
  [{ id: 0 }, 'ERANGE', /id lies in/],
  [{ id: 0x10000000 }, 'ERANGE', /id lies in/],
  [{ id: 0x0800ffff }, 'ERANGE', /outside 0x0800xxxx/],
  [{ id: undefined }, 'EINVAL', /id is a whole number/],
  [{ name: undefined }, 'EINVAL', /not a standard control/],
  [{ id: CID.HFLIP, name: undefined }, 'EINVAL', /is of type boolean/],
  [{ name: '' }, 'EINVAL', /needs a name/],
  [{ type: 'int' }, 'EINVAL', /Unknown control type 'int'/],
  [{ maximum: 3 }, 'EINVAL', /Unknown control option 'maximum'/],
  [{ flags: ['readonly'] }, 'EINVAL', /Did you mean 'readOnly'/],
  [{ flags: 'volatile' }, 'EINVAL', /as an array/],
  [{ max: undefined }, 'ERANGE', /needs a max/],
  [{ max: NaN }, 'EINVAL', /max must be a whole number/],
  [{ max: 2 ** 31 }, 'ERANGE', /must lie within/],
  [{ min: 11 }, 'ERANGE', /min must not be above max/],
  [{ step: 0 }, 'ERANGE', /step must be above 0/],
  [{ step: -1 }, 'ERANGE', /step must be above 0/],
  [{ default: 11 }, 'ERANGE', /default must lie within/],
  [{ skip: [1] }, 'EINVAL', /only a menu/],
  [{ menu: ['A'] }, 'EINVAL', /cannot have a menu/],
  [{ type: 'boolean', max: 1, step: 2 }, 'ERANGE', /step must be 1/],
  [{ type: 'u8', max: 256 }, 'ERANGE', /0\.\.255/],
  [{ type: 'bitmask', max: 0 }, 'ERANGE', /some bits/],
  [{ type: 'bitmask', max: 5, default: 2 }, 'ERANGE', /bits that max lacks/],
  [{ type: 'string', default: 1 }, 'ERANGE', /initial/],
  [{ type: 'string', default: 'text' }, 'EINVAL', /initial/],
  [{ type: 'string', initial: 'far too long a text' }, 'ERANGE', /0 to 10 bytes/],
  [{ type: 'string', dims: [2] }, 'EINVAL', /no arrays of type string/],
  [{ type: 'menu' }, 'EINVAL', /needs a menu/],
  [{ type: 'menu', menu: [1] }, 'EINVAL', /takes labels/],
  [{ type: 'menu', menu: ['A', 'B'], skip: [1], default: 1 }, 'EINVAL', /is skipped/],
  [{ type: 'menu', menu: ['A'], skip: 1 }, 'EINVAL', /array of item indexes/],
  [{ type: 'integerMenu', menu: [2n ** 63n] }, 'EINVAL', /64-bit numbers/],
  [{ type: 'opaque' }, 'EINVAL', /needs a typeCode/],
  [{ dims: [0] }, 'EINVAL', /sizes above 0/],
  [{ dims: [1, 1, 1, 1, 1] }, 'EINVAL', /1 to 4 sizes/],
  [{ dims: [65536, 65536] }, 'ERANGE', /the limit is 16777216/],
])('%o is %s', async (flaw, code, message) => {
  expect(await failureOf(() => new Handler().add({ ...custom, ...flaw } as any))).toMatchObject({
    code,
    message: expect.stringMatching(message),
  })
})

test('names and labels are cut to 31 bytes, between characters, but not in the log', async () => {
  const handler = new Handler()
  const long = `a${'é'.repeat(20)}`
  const menu = handler.add({ id: 0x00981f00, name: `b${long}`, type: 'menu', menu: ['Off', long] })
  expect(menu.describe()).toMatchObject({ name: `ba${'é'.repeat(14)}`, menu: { 1: `a${'é'.repeat(15)}` } })
  expect([await menu.set(long), await handler.logStatus()]).toEqual([1, [`b${long}: ${long}`]])
})

test('rounding picks the nearest step that is not above max, and halves go up', () => {
  const small = fc.integer({ min: -60, max: 60 })
  const property = fc.property(small, fc.nat(40), fc.integer({ min: 1, max: 9 }), small, (min, span, step, value) => {
    const steps = Array.from({ length: Math.floor(span / step) + 1 }, (_, i) => min + i * step)
    const nearest = steps.reduce((best, next) => (Math.abs(next - value) <= Math.abs(best - value) ? next : best))
    expect(round({ min, max: min + span, step }, value)).toBe(nearest)
    expect(round({ min: BigInt(min), max: BigInt(min + span), step: BigInt(step) }, BigInt(value))).toBe(
      BigInt(nearest),
    )
  })
  fc.assert(property, { seed: 1, numRuns: 2000 })
})
