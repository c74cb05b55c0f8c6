import { createInterface } from 'node:readline'
import { messageOf } from '../../control/control-error.js'
import { replay } from '../../replay/player.js'
import type { Scenario } from '../../replay/trace.js'
import type { Command } from '../command.js'

export const command: Command = {
  summary: 'Play scenarios on the runtime, and print what each step did',
  details: 'Reads one JSON scenario a line from standard input, and prints each again with "expect" on every step.',
  usesSource: false,
  example: 'v4l2-controls replay < scenarios.jsonl > traces.jsonl',

  async run({ print, warn }) {
    let number = 0
    let status = 0
    for await (const line of createInterface({ input: process.stdin, crlfDelay: Infinity })) {
      number++
      if (line.trim() === '') continue
      try {
        print(JSON.stringify(await replay(JSON.parse(line.trim()) as Scenario)))
      } catch (error) {
        warn(`line ${number} was not played. ${messageOf(error)}`)
        status = 1
      }
    }
    return status
  },
}
