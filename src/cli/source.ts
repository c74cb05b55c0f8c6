import { access } from 'node:fs/promises'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Camera } from '../client/camera.js'
import type { Controls } from '../client/controls.js'
import { ControlError, codeOf, messageOf } from '../control/control-error.js'
import { quote } from '../control/text.js'
import { fileError } from '../files/file-error.js'
import type { Handler } from '../handler/handler.js'
import { openSource } from '../open-controls.js'

/** The camera that a command's SOURCE names, and the handles opened on it. */
export class Source {
  readonly #handles: Controls[] = []
  #camera: Promise<Camera> | undefined

  constructor(
    readonly name: string,
    readonly onWarning: (message: string) => void,
  ) {}

  find(): Promise<Camera> {
    const { name, onWarning } = this
    return (this.#camera ??= /\.[cm]?[jt]s$/.test(name) ? importHandler(name) : openSource(name, { onWarning }))
  }

  async open(): Promise<Controls> {
    const handle = await (await this.find()).open()
    this.#handles.push(handle)
    return handle
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.#handles.map((handle) => handle.close()))
  }
}

type Exported = Partial<Handler> | Promise<Partial<Handler>>

async function importHandler(path: string): Promise<Handler> {
  await access(path).catch((error: unknown) => {
    throw fileError('read', path, error)
  })
  let exported: Partial<Handler> | undefined
  try {
    const module = (await import(pathToFileURL(resolve(path)).href)) as { default?: Exported | (() => Exported) }
    exported = await (typeof module.default === 'function' ? module.default() : module.default)
  } catch (cause) {
    const isUncompiled = (cause as { code?: unknown } | undefined)?.code === 'ERR_UNKNOWN_FILE_EXTENSION'
    const reason = isUncompiled
      ? 'this Node cannot run TypeScript. Compile it, and name the .js file.'
      : messageOf(cause)
    throw new ControlError(codeOf(cause), `Cannot load ${quote(path)}: ${reason}`, { cause })
  }
  // By its shape, because the module may import another copy of this package.
  if (typeof exported?.open === 'function') return exported as Handler
  throw new ControlError(
    'EINVAL',
    `The default export of ${quote(path)} must be a Handler or make one, not ${quote(exported)}.`,
  )
}
