import { readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'

function read(file: string) {
  const bytes = readFileSync(new URL(`../fixtures/traces/${file}`, import.meta.url))
  const lines = String(file.endsWith('.gz') ? gunzipSync(bytes) : bytes).split('\n')
  return lines.filter(Boolean).map((line) => JSON.parse(line))
}

/** Recorded from Linux 6.12, but for `differences`, which holds our own answers. */
export const traces = {
  spec: read('spec.jsonl'),
  differences: read('differences.jsonl'),
  random: read('random.jsonl.gz'),
}

/** Also from Linux 6.12: an event's limits are signed, so the large ones of a `u32` control wrap. */
export const [u32Limits] = read('u32-limits.jsonl')

/** The trace without its answers. */
export function scenarioOf(trace) {
  return JSON.parse(JSON.stringify(trace, (key, value) => (key === 'expect' ? undefined : value)))
}
