import { spawnSync } from 'node:child_process'
import { lastValueFrom } from 'rxjs'
import { CID, ControlError, Handler } from 'v4l2-controls'
import { connect, share } from 'v4l2-controls/threads'
import { describe, expect, test, vi } from 'vitest'
import { BYTE, brief, codeOf, collect, errno, everyType, failureOf, gate, never, withGain } from '../support/drivers.js'
import { inWorker, programOf } from '../support/workers.js'

describe('calls', () => {
  test('every type is set, got and peeked from a worker, inherited ones too', async () => {
    const { handler, values } = everyType()
    const camera = new Handler('camera')
    camera.include(handler)
    const { result } = inWorker(
      async ({ connect }, { ticket, values }) => {
        const cam = await connect(ticket)
        const keys = Object.keys(values)
        const answers = [await cam.try(values), await cam.set(values), await cam.get(keys), cam.view(keys).read()]
        return [[...answers, Object.fromEntries(keys.map((key) => [key, cam.peek(key)]))], await cam.list()]
      },
      { ticket: share(camera), values },
    )
    expect(await result).toEqual([Array(5).fill(values), await camera.open().list()])
  })

  test('the single calls, menus and defaults cross too', async () => {
    const { handler } = everyType()
    const { endpoint } = await connect(share(handler))
    expect(await endpoint.setControl(0x00981f01, 7)).toBe(1)
    expect(await endpoint.getControl(0x00981f01)).toBe(1)
    expect(await endpoint.queryMenu(0x00981f02, 2)).toBe('High')
    expect((await endpoint.query(0, 'compound')).key).toBe('u8')
    expect(await endpoint.getBatch([0x00981f01], { defaults: true })).toEqual([false])
    expect(await codeOf(endpoint.setBatch([{ id: 0x00981f01, value: 1 }], { class: 0x009a0000 }))).toBe('EINVAL')
  })

  test('an error keeps its class, fields and cause', async () => {
    const { handler } = withGain({ set: () => Promise.reject(Object.assign(errno('ENXIO'), { retry() {} })) })
    handler.add(CID.HUE, BYTE)
    const error = await failureOf((await connect(share(handler))).set({ hue: 1, gain: 2 }))
    expect(error).toBeInstanceOf(ControlError)
    expect(error).toMatchObject({ code: 'ENXIO', key: 'gain', errorIndex: 1, applied: ['hue'] })
    expect(error.cause).toMatchObject({ code: 'ENXIO', message: 'the bus says ENXIO' })
  })

  test('a value that cannot be cloned fails alone', async () => {
    const cam = await connect(share(withGain().handler))
    const calls = [1, () => {}, Symbol(), 4].map((gain: any) => codeOf(cam.set({ gain })))
    expect(await Promise.all(calls)).toEqual(['ok', 'EINVAL', 'EINVAL', 'ok'])
  })

  test('calls made at once are each applied, in order, with their arrays as they were', async () => {
    const seen: number[] = []
    const handler = new Handler()
    handler.add({
      id: 0x00981f00,
      name: 'Lut',
      type: 'u16',
      dims: [1],
      ops: { set: (op) => void seen.push(op.value(op.master)[0]) },
    })
    const cam = await connect(share(handler))
    const lut = new Uint16Array(1)
    await Promise.all(Array.from({ length: 300 }, () => (lut[0]++, cam.set({ lut }))))
    expect(seen).toEqual(Array.from({ length: 300 }, (_, i) => i + 1))
  })

  test('a control added after sharing is there', async () => {
    const { handler } = withGain()
    const cam = await connect(share(handler))
    handler.add(CID.HUE, { ...BYTE, default: 9 })
    await cam.list()
    expect([cam.peek('hue'), await cam.set({ hue: 3 }), cam.peek(CID.HUE)]).toEqual([9, { hue: 3 }, 3])
  })

  test('bad tickets and cameras are refused', async () => {
    const ticket = share(withGain().cam)
    await connect(ticket)
    await expect(connect(ticket)).rejects.toThrow(/has been used/)
    await expect(connect({} as any)).rejects.toThrow(/takes a ticket/)
    expect(() => share({} as any)).toThrow(/takes a Handler or Controls/)
  })
})

describe('setSync', () => {
  test('blocks until an asynchronous op is done, and then peek shows it', async () => {
    const { handler } = withGain({ set: () => new Promise((resolve) => setTimeout(resolve, 5)) })
    await handler.add(CID.HUE, BYTE).grab(true)
    const { result } = inWorker(
      async ({ connect }, { ticket }) => {
        const cam = await connect(ticket)
        const earlier = [cam.set({ gain: 1 }), cam.set({ gain: 2 })]
        const answers = [cam.setSync({ gain: 999 }), cam.peek('gain')]
        try {
          cam.setSync({ hue: 1 })
        } catch ({ code, key }: any) {
          answers.push([code, key])
        }
        return [...answers, await Promise.all(earlier), cam.peek('gain')]
      },
      { ticket: share(handler) },
    )
    expect(await result).toEqual([{ gain: 255 }, 255, ['EBUSY', 'hue'], [{ gain: 1 }, { gain: 2 }], 255])
  })

  test("is EDEADLK on the owner's own thread", async () => {
    const cam = await connect(share(withGain().handler))
    expect((await failureOf(() => cam.setSync({ gain: 1 }))).code).toBe('EDEADLK')
    expect(await cam.get('gain')).toBe(0)
  })

  test('is ETIMEDOUT when the owner has died unnoticed', async () => {
    const owner = inWorker(({ Handler, CID, share, send }) => {
      const handler = new Handler()
      handler.add(CID.GAIN, { max: 9, ops: { set: () => process.exit() } })
      send({ ticket: share(handler, { keepAlive: true }) })
    })
    const cam = await connect((await owner.next()).ticket)
    expect((await failureOf(() => cam.setSync({ gain: 1 }, { timeout: 200 }))).code).toBe('ETIMEDOUT')
    expect(await codeOf(cam.get('gain'))).toBe('ENODEV')
  })
})

describe('changes', () => {
  test('cross threads, with feedback and initial as at home, before the answer to any later call', async () => {
    const { handler, gain } = withGain()
    const cam = await connect(share(handler))
    const streams = [{}, { feedback: true }, { initial: true }].map((options) => collect(cam.changes(options)))
    await cam.set({ gain: 1 })
    await gain.set(2)
    await cam.get('gain')
    expect(streams.map(brief)).toEqual([
      ['gain value 2'],
      ['gain value 1', 'gain value 2'],
      ['gain value,flags 0', 'gain value 2'],
    ])
    await cam.close()
  })

  test('merge for a blocked reader, which still ends with the newest state', async () => {
    const handler = new Handler()
    const gain = handler.add(CID.GAIN, { max: 100_000 })
    const wake = new Int32Array(new SharedArrayBuffer(4))
    const reader = inWorker(
      async ({ connect, send }, { ticket, wake }) => {
        const cam = await connect(ticket)
        const events: any[] = []
        const last = new Promise((resolve) =>
          cam.changes().subscribe((event) => events.push(event) && event.value === 100_000 && resolve(event)),
        )
        await cam.list()
        send('blocking')
        Atomics.wait(wake, 0, 0)
        return [await last, events.length]
      },
      { ticket: share(handler), wake },
    )
    await reader.next()
    for (let value = 1; value <= 100_000; value++) {
      await gain.set(value)
      if (value === 50_000) await gain.activate(false)
    }
    Atomics.store(wake, 0, 1)
    Atomics.notify(wake, 0)
    const [last, count] = await reader.result
    expect(last).toMatchObject({ changes: ['value', 'flags'], flags: ['inactive'] })
    expect(count).toBeLessThanOrEqual(65)
  })

  test('merge in a loop of setSync, and reach no subscriber until it yields', async () => {
    const { result } = inWorker(
      async ({ connect }, { ticket }) => {
        const cam = await connect(ticket)
        const values: number[] = []
        cam.changes({ feedback: true }).subscribe(({ value }) => values.push(value))
        for (let gain = 1; gain <= 255; gain++) cam.setSync({ gain })
        const during = values.length
        await cam.list()
        return [during, values]
      },
      { ticket: share(withGain().handler) },
    )
    expect(await result).toEqual([0, [255]])
  })
})

describe('endings', () => {
  test("when the owner's thread dies, calls, streams and peek fail with ENODEV", async () => {
    const owner = inWorker(({ Handler, CID, share, send }) => {
      const handler = new Handler()
      handler.add(CID.GAIN, { max: 9, ops: { set: () => (send('in the op'), new Promise(() => {})) } })
      send({ ticket: share(handler, { keepAlive: true }) })
    })
    const cam = await connect((await owner.next()).ticket)
    const underWay = [lastValueFrom(cam.changes()), cam.set({ gain: 1 }), cam.get('gain')].map(codeOf)
    await owner.next()
    await owner.worker.terminate()
    expect(await Promise.all([...underWay])).toEqual(['ENODEV', 'ENODEV', 'ENODEV'])
    for (const later of [() => cam.list(), () => cam.peek('gain'), () => cam.setSync({ gain: 1 })]) {
      expect((await failureOf(later)).code).toBe('ENODEV')
    }
  })

  test('when a reader dies in mid-call, the others carry on', async () => {
    const [entered, bus] = [gate(), gate()]
    const { handler } = withGain({ set: () => (entered.open(), bus.opened) })
    const other = await connect(share(handler))
    const reader = inWorker(async ({ connect }, { ticket }) => (await connect(ticket)).setSync({ gain: 1 }), {
      ticket: share(handler),
    })
    await entered.opened
    await reader.worker.terminate()
    bus.open()
    expect([await other.set({ gain: 2 }), other.peek('gain')]).toEqual([{ gain: 2 }, 2])
  })

  test('when the handler closes, streams complete and calls fail with ENODEV', async () => {
    const entered = gate()
    const { handler } = withGain({ set: () => (entered.open(), never()) })
    const cam = await connect(share(handler))
    const stream = lastValueFrom(cam.changes(), { defaultValue: 'completed' })
    const calls = [cam.set({ gain: 1 }), cam.set({ gain: 2 })].map(codeOf)
    await entered.opened
    await handler.close()
    expect(await Promise.all([stream, ...calls, codeOf(cam.list())])).toEqual([
      'completed',
      'ENODEV',
      'ENODEV',
      'ENODEV',
    ])
    expect(() => cam.peek('gain')).toThrow(/sensor is closed/)
    expect(() => share(handler)).toThrow(/sensor is closed/)
  })

  test('closing a connection finishes its calls and leaves nothing on the controls', async () => {
    const { handler, gain } = withGain()
    const cam = await connect(share(handler))
    collect(cam.changes())
    const last = cam.set({ gain: 5 })
    await cam.close()
    expect([await last, await gain.get(), await codeOf(cam.get('gain'))]).toEqual([{ gain: 5 }, 5, 'ENODEV'])
    await vi.waitFor(() => expect(handler.table.find('gain')).toMatchObject({ watchers: [], mirrors: [] }))
  })

  test('idle connections and mounts keep neither a worker nor the process alive', () => {
    const workerSource = programOf(async ({ connect, Handler, threads }) => {
      const cam = await connect(threads.workerData)
      await new Handler().mount(cam)
      await cam.set({ gain: 4 })
    }, 'await job(library)')
    const source = programOf(
      ({ Handler, CID, share, threads }, workerSource) => {
        const handler = new Handler()
        const gain = handler.add(CID.GAIN, { max: 9 })
        const [ticket] = [share(handler), share(handler)]
        const worker = new threads.Worker(workerSource, { eval: true, workerData: ticket, transferList: [ticket.port] })
        worker.on('exit', async () => console.log(await gain.get()))
      },
      `job(library, ${JSON.stringify(workerSource)})`,
    )
    const { status, stdout } = spawnSync(process.execPath, ['-e', source], {
      encoding: 'utf8',
      timeout: 60_000,
      env: {},
    })
    expect([status, stdout]).toEqual([0, '4\n'])
  })
})

test('a burst of writes to a part that has just been unmounted fails, each in its turn', async () => {
  const [camera, part] = [new Handler('camera'), withGain().cam]
  await camera.mount(part)
  const cam = await connect(share(camera))
  await camera.unmount(part)
  const failed: number[] = []
  const calls = Array.from({ length: 3000 }, (_, i) => cam.set({ gain: 1 }).catch(() => failed.push(i)))
  await Promise.all(calls)
  expect(failed).toEqual(calls.map((_, i) => i))
})
