import { createReadStream } from 'node:fs'
import { printable } from '../control/text.js'
import { checkPath } from './check-path.js'
import { fileError } from './file-error.js'
import { checkSize } from './limits.js'

/** What messages call the file at `path`. */
export function nameOfFile(path: string): string {
  return path === '-' ? 'standard input' : printable(path)
}

/** Reads a file, a pipe, or standard input for `-`. It stops with `EFBIG` as soon as there is too much. */
export async function readBytes(path: string): Promise<Uint8Array> {
  checkPath(path)
  const name = nameOfFile(path)
  const chunks: Buffer[] = []
  let size = 0
  try {
    // Standard input may be a socket, which cannot be opened again by name.
    const stream = path === '-' || path === '/dev/stdin' ? process.stdin : createReadStream(path)
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      checkSize(name, (size += chunk.length))
      chunks.push(chunk)
    }
  } catch (error) {
    throw fileError('read', name, error)
  }
  return Buffer.concat(chunks)
}
