import { CID, ControlError, Handler } from 'v4l2-controls'
import { describe, expect, test, vi } from 'vitest'
import { BYTE, brief, codeOf, collect, errno, failureOf, tick, withGain } from '../support/drivers.js'

const raise = (thrown) => () => {
  throw thrown
}

describe("an op's failure", () => {
  test.each([
    [errno('ENXIO'), 'ENXIO'],
    [{ code: 'E2BIG' }, 'E2BIG'],
    [Object.assign(new Error('x'), { code: 'ERR_INVALID_ARG_TYPE' }), 'EIO'],
    [new TypeError('x'), 'EIO'],
    ['text', 'EIO'],
    [undefined, 'EIO'],
    [null, 'EIO'],
  ])('%s becomes %s, thrown or rejected', async (thrown, code) => {
    for (const set of [raise(thrown), () => Promise.reject(thrown)]) {
      const { gain } = withGain({ set })
      const error = await failureOf(gain.set(1))
      expect([error instanceof ControlError, error.code, error.key, error.cause, await gain.get()]).toEqual([
        true,
        code,
        'gain',
        thrown,
        0,
      ])
    }
  })

  test('names the op, its master and the member asked for, in printable text', async () => {
    const { handler, gain, cam } = withGain({ try: raise(new Error('\x1b[2Jno')) })
    handler.cluster([gain, handler.add(CID.HUE, BYTE)])
    expect(await failureOf(cam.set({ hue: 1 }))).toMatchObject({
      key: 'hue',
      message: 'The try op of gain in sensor failed: \\x1b[2Jno',
    })
  })
})

describe('op', () => {
  test('shows the cluster, and the current value of any other control', async () => {
    let seen
    const { handler, gain, cam } = withGain({
      set: (op) => void (seen = [op.master, op.members, op.value(other), op.isNew(other)]),
    })
    const [hue, other] = [CID.HUE, CID.GAMMA].map((id) => handler.add(id, BYTE))
    handler.cluster([gain, null, hue])
    await cam.try({ gamma: 9 })
    await hue.set(1)
    expect(seen).toEqual([gain, [gain, hue], 0, false])
  })

  test('fits what it is assigned in a write, and commits it', async () => {
    const { handler, gain, cam } = withGain({ set: (op) => op.assign(hue, 999) })
    const hue = handler.add(CID.HUE, BYTE)
    handler.cluster([gain, hue])
    const events = collect(cam.changes())
    await cam.set({ gain: 1 })
    expect([await hue.get(), brief(events)]).toEqual([255, ['hue value 255']])
  })

  test('gives a volatile read as it is, but fits it in a hand-over', async () => {
    const { handler, gain, cam } = withGain()
    const auto = handler.add(CID.AUTOGAIN, { default: true, ops: { getVolatile: (op) => op.assign(gain, 999) } })
    handler.autoCluster([auto, gain], { volatile: true })
    expect([await cam.get('gain'), await auto.set(false), await cam.get('gain')]).toEqual([999, false, 255])
  })

  test('forgets what a failed hand-over assigned', async () => {
    const { handler, gain } = withGain()
    const auto = handler.add(CID.AUTOGAIN, {
      default: true,
      ops: { getVolatile: (op) => (op.assign(gain, 9), raise('x')()) },
    })
    handler.autoCluster([auto, gain], { volatile: true })
    expect([await auto.set(false), await gain.get()]).toEqual([false, 0])
  })

  test.each(['set', 'try'])(
    'starts the hand-over of a %s from the stored values, not from an earlier try',
    async (call) => {
      const { handler, gain, cam } = withGain()
      const seen: number[] = []
      const auto = handler.add(CID.AUTOGAIN, {
        default: true,
        ops: { getVolatile: (op) => void seen.push(op.value(gain)) },
      })
      handler.autoCluster([auto, gain], { volatile: true })
      await cam.try({ gain: 9 })
      await cam[call]({ gain_automatic: false })
      expect(seen).toEqual([0])
    },
  )

  test('a try op may change the mode, either way', async () => {
    const { handler, gain, cam } = withGain()
    const auto = handler.add(CID.AUTOGAIN, {
      default: true,
      ops: { try: (op) => op.assign(auto, op.value(gain) !== 5) },
    })
    handler.autoCluster([auto, gain], { volatile: true })
    const state = () => [gain.describe().flags, handler.inspect()[0].clusters[0].mode]
    expect([await cam.set({ gain_automatic: false }), state()]).toEqual([
      { gain_automatic: true },
      [['inactive', 'volatile'], 'volatile.auto'],
    ])
    await cam.set({ gain: 5 })
    expect([await gain.get(), state()]).toEqual([5, [[], 'volatile.manual']])
  })

  test.each([
    [
      'assign outside the cluster',
      (op, { hue }) => op.assign(hue, 1),
      'EINVAL',
      /hue is not in the cluster of gain. Use op.set/,
    ],
    ['assign of a wrong type', (op) => op.assign(op.master, 1.5), 'EINVAL', /whole number/],
    ['set within the cluster', (op) => op.set(op.master, 2), 'EBUSY', /ops of gain are running.*op.assign/],
    [
      "another handler's control",
      (op, { foreign }) => op.current(foreign),
      'EINVAL',
      /belongs to lens, but the lock held is sensor's/,
    ],
    ['something that is no control', (op) => op.value('gain'), 'EINVAL', /Expected a control.*'gain'/],
    ['null for a control', (op) => op.value(null), 'EINVAL', /Expected a control/],
    ['a look-alike for a control', (op) => op.value({ id: CID.GAIN }), 'EINVAL', /Expected a control/],
    ['grab without a boolean', (op) => op.grab(op.master), 'EINVAL', /takes true or false, not undefined/],
  ])('refuses %s', async (_, misuse, code, message) => {
    const { handler, gain } = withGain({ set: (op) => misuse(op, { hue, foreign: withGain({}, {}, 'lens').gain }) })
    const hue = handler.add(CID.HUE, BYTE)
    expect(await failureOf(gain.set(1))).toMatchObject({ code, message: expect.stringMatching(message) })
  })

  test('may be a method of a class', async () => {
    class Driver {
      writes = 0
      set() {
        this.writes++
      }
    }
    const driver = new Driver()
    await withGain(driver).gain.set(1)
    expect(driver.writes).toBe(1)
  })
})

describe('with the lock held', () => {
  test('held works until its task ends, however that ends', async () => {
    const { handler, gain } = withGain()
    for (const ending of [() => {}, raise('x'), tick, () => Promise.reject('x')]) {
      let kept
      await handler.withLock((held) => ((kept = held), ending())).catch(() => {})
      for (const call of [() => kept.current(gain), () => kept.set(gain, 1)]) {
        expect(await failureOf(call)).toMatchObject({
          code: 'EINVAL',
          message: expect.stringMatching(/lock of sensor is no longer held. Await/),
        })
      }
    }
  })

  test('grab, activate and setRange act at once, and their events wait for the end of the turn', async () => {
    const { handler, gain, cam } = withGain()
    const events = collect(cam.changes())
    await handler.withLock(async (held) => {
      void held.setRange(gain, { min: 5 })
      held.grab(gain, true)
      held.activate(gain, false)
      expect([held.current(gain), gain.describe().flags]).toEqual([5, ['grabbed', 'inactive']])
      await tick()
      expect(events).toEqual([])
    })
    expect(brief(events)).toEqual(['gain value,range 5', 'gain flags 5', 'gain flags 5'])
  })

  test('writes that are not awaited run one after another, within the turn', async () => {
    const log: string[] = []
    const { handler, gain } = withGain({
      set: async (op) => void (log.push(`in ${op.value(gain)}`), await tick(), log.push('out')),
    })
    const turn = handler.withLock(async (held) => {
      const first = held.set(gain, 1)
      void held.set(gain, 2)
      await first
      await Promise.resolve()
      void held.set(gain, 3)
    })
    expect(await Promise.all([gain.get(), turn])).toEqual([3, undefined])
    expect(log).toEqual(['in 1', 'out', 'in 2', 'out', 'in 3', 'out'])
  })

  test.each([
    ['at once', raise(errno('ENXIO'))],
    ['later', () => tick().then(raise(errno('ENXIO')))],
  ])('a write that fails %s fails the code that never looked at it, and no other', async (_, set) => {
    const { handler, gain } = withGain({ set })
    expect(await codeOf(handler.withLock((held) => void held.set(gain, 1)))).toBe('ENXIO')
    expect(await codeOf(handler.withLock(async (held) => void held.set(gain, 1)))).toBe('ENXIO')
    expect(await handler.withLock((held) => codeOf(held.set(gain, 1)))).toBe('ENXIO')
    expect(await codeOf(handler.withLock((held) => void held.set(gain, 1).catch(() => {})))).toBe('ok')
  })

  test('code that throws keeps the lock until its writes are done', async () => {
    const { handler, gain } = withGain({ set: tick })
    const turn = codeOf(handler.withLock((held) => (held.set(gain, 1), raise(errno('EIO'))())))
    expect(await Promise.all([gain.get(), turn])).toEqual([1, 'EIO'])
  })

  test('a nested op may borrow the outer held', async () => {
    let outer
    const { handler, gain } = withGain({ set: () => tick().then(() => outer.set(hue, 2)) })
    const hue = handler.add(CID.HUE, BYTE)
    await handler.withLock((held) => (outer = held).set(gain, 1))
    expect(await hue.get()).toBe(2)
  })

  test("another handler's op may borrow it too, and the write still belongs to this turn", async () => {
    let outer
    const { handler, gain } = withGain({ set: () => Promise.reject(errno('ENXIO')) })
    const lens = withGain({ set: () => void outer.set(gain, 1) })
    expect(await codeOf(handler.withLock((held) => ((outer = held), lens.gain.set(1))))).toBe('ENXIO')
    expect(await lens.gain.get()).toBe(1)
  })
})

describe('a range change', () => {
  test('keeps the limits not given, and moves the default into the new range', async () => {
    const handler = new Handler()
    const gain = handler.add(CID.GAIN, { min: 10, max: 250, step: 10, default: 200 })
    await gain.setRange({ max: 105 })
    expect([gain.describe(), await gain.get()]).toMatchObject([{ min: 10, max: 105, step: 10, default: 100 }, 100])
  })

  test('of a menu keeps what is skipped unless told, and reports only real changes', async () => {
    const handler = new Handler()
    const skip = [0]
    const menu = handler.add(CID.POWER_LINE_FREQUENCY, { skip, default: 2 })
    const events = collect(handler.open().changes())
    await menu.setRange({ max: 2 })
    await menu.setRange({ skip })
    skip.push(1)
    await menu.setRange({})
    expect([Object.keys(menu.describe().menu!), events.length]).toEqual([['1', '2'], 1])
    for (const skip of [[0, 1], [0], [0, 2]]) await menu.setRange({ skip })
    expect(brief(events.slice(1))).toEqual(
      ['range 2', 'range 2', 'value,range 1'].map((rest) => `power_line_frequency ${rest}`),
    )
  })

  test('keeps the value of a volatile or boolean control within it', async () => {
    const handler = new Handler()
    const gain = handler.add(CID.GAIN, { ...BYTE, default: 200, flags: ['volatile'] })
    const flip = handler.add(CID.HFLIP, { default: true })
    const events = collect(handler.open().changes())
    await gain.setRange({ max: 9 })
    await flip.setRange({ max: 0 })
    expect([brief(events), await flip.set(true)]).toEqual([
      ['gain range 9', 'horizontal_flip value,range false'],
      false,
    ])
  })

  test('is refused for what has no range, and for a misspelt limit', async () => {
    const { handler, gain } = withGain()
    const controls = [
      handler.add(CID.PAN_RESET),
      handler.add(CID.RDS_TX_PS_NAME, { max: 8 }),
      handler.find(CID.USER_CLASS)!,
    ]
    for (const control of controls) {
      expect(await failureOf(control.setRange({ max: 1 }))).toMatchObject({
        code: 'EINVAL',
        key: control.key,
        message: expect.stringContaining('no range'),
      })
    }
    await expect(gain.setRange({ maximum: 1 } as any)).rejects.toThrow(/Unknown limit 'maximum'/)
  })

  function blankingCluster(after = () => {}, flags: any[] = []) {
    const handler = new Handler()
    const exposure = handler.add(CID.EXPOSURE, { max: 2000, default: 1600, flags })
    const set = vi.fn((op) => void (op.setRange(exposure, { max: op.value(op.master) + 1000 }), after()))
    handler.cluster([handler.add(CID.VBLANK, { max: 4000, default: 1000, ops: { set } }), exposure])
    return { exposure, set, cam: handler.open(), events: collect(handler.open().changes()) }
  }

  test('by its own cluster fits the write under way, without a second one', async () => {
    const { set, cam, events } = blankingCluster()
    expect(await cam.set({ vertical_blanking: 0, exposure: 1900 })).toEqual({ vertical_blanking: 0, exposure: 1000 })
    expect([set.mock.calls.length, brief(events)]).toEqual([
      1,
      ['vertical_blanking value 0', 'exposure value,range 1000'],
    ])
  })

  test('by its own cluster sends no value for a volatile member', async () => {
    const { cam, events } = blankingCluster(undefined, ['volatile'])
    await cam.set({ vertical_blanking: 0 })
    expect(brief(events)).toEqual(['vertical_blanking value 0', 'exposure range 1000'])
  })

  test('by its own cluster is undone if the write fails', async () => {
    const { exposure, set, cam, events } = blankingCluster()
    set.mockImplementation(
      (op) => void (op.setRange(exposure, { max: 500 }), op.setRange(exposure, { max: 5 }), raise('x')()),
    )
    expect(await codeOf(cam.set({ vertical_blanking: 0 }))).toBe('EIO')
    expect([exposure.describe().max, await exposure.get(), events]).toEqual([2000, 1600, []])
  })

  test('during a hand-over fits what the caller named', async () => {
    const { handler, gain, cam } = withGain()
    const auto = handler.add(CID.AUTOGAIN, {
      default: true,
      ops: { getVolatile: (op) => op.setRange(gain, { min: 10, max: 20 }) },
    })
    handler.autoCluster([auto, gain], { volatile: true })
    expect(await cam.set({ gain_automatic: false, gain: 200 })).toEqual({ gain_automatic: false, gain: 20 })
  })

  test('cannot take its mode from an auto control whose ops are running', async () => {
    const { handler, gain } = withGain()
    let skip: number[] | undefined = [2]
    const auto = handler.add(CID.EXPOSURE_AUTO, { ops: { set: async (op) => skip && op.setRange(auto, { skip }) } })
    handler.autoCluster([auto, gain], { manualValue: 'Manual Mode' })
    await auto.set(3)
    skip = [3]
    expect(await failureOf(auto.set(0))).toMatchObject({
      code: 'EBUSY',
      message: expect.stringContaining('cannot lose its present mode'),
    })
    skip = undefined
    await auto.setRange({ min: 1, max: 1 })
    expect(gain.describe().flags).toEqual([])
  })
})
