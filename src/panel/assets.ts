import { existsSync } from 'node:fs'
import { readFile, readdir } from 'node:fs/promises'
import { extname, join, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { ControlError } from '../control/control-error.js'

export interface Asset {
  type: string
  bytes: Buffer
}

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.svg': 'image/svg+xml',
}

/** Beside this file once it is built, and in the build's output when it runs from source. */
const FOLDERS = ['page', '../../dist/src/panel/page'].map((path) => fileURLToPath(new URL(path, import.meta.url)))

/** The files of the built page, by path. They are read ahead so that no request ever names a file on disk. */
export async function loadAssets(): Promise<Map<string, Asset>> {
  const folder = FOLDERS.find((path) => existsSync(join(path, 'main.js')))
  if (!folder) throw new ControlError('ENOENT', `The panel's page is not built in ${FOLDERS[0]}. Run npm run build.`)
  const assets = new Map<string, Asset>()
  for (const name of await readdir(folder, { recursive: true })) {
    const type = TYPES[extname(name)]
    if (type) assets.set(name.replaceAll(sep, '/'), { type, bytes: await readFile(join(folder, name)) })
  }
  return assets
}
