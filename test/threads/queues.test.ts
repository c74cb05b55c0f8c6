import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Consumer, Producer, createRingMemory } from '../../src/threads/channel/ring-buffer.js'
import { PendingCalls } from '../../src/threads/pending-calls.js'

test('pending calls act as a map would, in whatever order they are answered', () => {
  const steps = fc.array(fc.option(fc.nat(20), { freq: 2 }), { size: 'medium' })
  const property = fc.property(steps, (steps) => {
    const [pending, model] = [new PendingCalls<{ number: number }>(), new Map()]
    let last = 0
    for (const back of steps) {
      if (back === null) pending.add(model.set(++last, { number: last }).get(last))
      else {
        expect(pending.take(last - back)).toBe(model.get(last - back))
        model.delete(last - back)
      }
      expect([pending.size, pending.first]).toEqual([model.size, [...model.keys()][0]])
    }
  })
  fc.assert(property, { seed: 1 })
})

test('a ring gives back each record whole and in order, and has room whenever it has been emptied', () => {
  const runs = fc.array(fc.record({ writes: fc.nat(150), length: fc.nat(64), takes: fc.nat(150) }))
  const property = fc.property(runs, (runs) => {
    const memory = createRingMemory()
    const [producer, consumer] = [new Producer(memory), new Consumer(memory)]
    const [inRing, into] = [[] as number[][], new Float64Array(64)]
    let label = 0
    for (const { writes, length, takes } of runs) {
      for (let i = 0; i < writes; i++) {
        const numbers = Float64Array.from({ length }, (_, at) => label + at / 64)
        if (producer.write(label, numbers, length)) inRing.push([label++, ...numbers])
        else expect(inRing.length).toBeGreaterThan(50)
      }
      for (const record of inRing.splice(0, takes)) {
        expect([consumer.peek(), ...into.subarray(0, consumer.take(into))].join()).toBe(record.join())
      }
      expect(consumer.peek()).toBe(inRing[0]?.[0])
    }
  })
  fc.assert(property, { seed: 1, numRuns: 50 })
})
