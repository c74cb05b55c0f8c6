import { nameOfFile, readBytes } from '../files/read-bytes.js'
import { writeAtomically } from '../files/write-atomically.js'
import { formatPreset, parsePreset } from './preset-text.js'
import type { Preset } from './preset.js'

/** Reads a preset file, or standard input for `-`. Fails as `parsePreset` does, or with the file system's code. */
export async function readPreset(path: string): Promise<Preset> {
  return parsePreset(await readBytes(path), nameOfFile(path))
}

/** Writes a preset file in one step: a failure leaves the old file whole. */
export async function writePreset(path: string, preset: Preset): Promise<void> {
  await writeAtomically(path, formatPreset(preset))
}
