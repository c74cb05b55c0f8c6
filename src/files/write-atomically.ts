import { randomUUID } from 'node:crypto'
import { access, constants, open, readlink, realpath, rename, rm, stat, writeFile } from 'node:fs/promises'
import { dirname, join, resolve } from 'node:path'
import { checkPath } from './check-path.js'
import { fileError } from './file-error.js'

/** Replaces a file in one step, so that a failure leaves the old one whole. Links to it, and its mode, stay. */
export async function writeAtomically(path: string, text: string): Promise<void> {
  checkPath(path)
  try {
    const old = await stat(path).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'ENOENT') throw error
    })
    // A pipe or a terminal cannot be replaced, and holds nothing to lose.
    if (old && !old.isFile()) return await writeFile(path, text)
    if (old) await access(path, constants.W_OK)
    await replace(await followLinks(path), text, old?.mode)
  } catch (error) {
    throw fileError('write', path, error)
  }
}

/** Unlike `realpath`, also to a file that is not there yet. */
async function followLinks(path: string): Promise<string> {
  const target = await readlink(path).catch(() => undefined)
  return target === undefined ? path : followLinks(resolve(await realpath(dirname(path)), target))
}

async function replace(path: string, text: string, mode: number | undefined): Promise<void> {
  const draft = join(dirname(path), `.${randomUUID()}.tmp`)
  const file = await open(draft, 'wx')
  try {
    try {
      if (mode !== undefined) await file.chmod(mode)
      await file.writeFile(text)
      await file.sync()
    } finally {
      await file.close()
    }
    await rename(draft, path)
  } catch (error) {
    await rm(draft, { force: true })
    throw error
  }
}
