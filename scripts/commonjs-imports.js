// An ES module's first import of CommonJS makes Node compile a lexer, which takes as long as Node's own start. `require`
// does not, but bundlers cannot follow it. So chunks import such names from `#commonjs`, of which there are two forms.
// package.json gives the one with `require` under the condition `node-addons`, which Node sets and bundlers do not.
import { readFileSync, writeFileSync } from 'node:fs'
import { dirname, relative, resolve } from 'node:path'

const FOLDER = 'dist/src/chunks'

/** The file of each of RxJS's exports. Its index loads over 200 files. These are among them, so the classes are the user's. */
const RXJS_FILES = new Map(
  [...readFileSync('node_modules/rxjs/dist/esm/index.js', 'utf8').matchAll(/export \{(.*)\} from '\.\/(.*)'/g)].flatMap(
    ([, names, file]) => names.split(',').map((name) => [name.trim(), `rxjs/${file}`]),
  ),
)

/** Each is loaded when it is first used, so a program that subscribes to nothing never loads RxJS. */
export class CommonJsImports {
  /** The exports of RxJS that are used. */
  #rxjs = new Set()
  /** The .cjs file of each function. */
  #files = new Map()

  /** The text of the module at `path`, with its imports of RxJS and of .cjs files taken from `#commonjs`. */
  redirect(text, path) {
    if (/^import \{.*\} from 'rxjs'/m.test(text)) throw new Error(`${path} is in a chunk: use import * as rxjs.`)
    for (const [name] of text.matchAll(/(?<=\brxjs\.)\w+/g)) this.#rxjs.add(name)
    return text
      .replace("import * as rxjs from 'rxjs';", "import { rxjs } from '#commonjs';")
      .replace(/^import \{ (\w+) \} from '(\..*\.cjs)';/gm, (_, name, from) => {
        this.#files.set(name, relative(FOLDER, resolve(dirname(path), from)).replaceAll('\\', '/'))
        return `import { ${name} } from '#commonjs';`
      })
  }

  write() {
    const [names, files] = [[...this.#rxjs].sort(), [...this.#files].sort()]
    const required = [
      "import { createRequire } from 'node:module'",
      'const require = createRequire(import.meta.url)',
      'const loaded = {}',
      'export const rxjs = {',
      ...names.map(
        (name) => `  get ${name}() { return (loaded.${name} ??= require('${RXJS_FILES.get(name)}').${name}) },`,
      ),
      '}',
      ...files.map(([name, file]) => `export const ${name} = (...args) => require('${file}').${name}(...args)`),
    ]
    const imported = [
      `import { ${names.join(', ')} } from 'rxjs'`,
      `export const rxjs = { ${names.join(', ')} }`,
      ...files.map(([name, file]) => `export { ${name} } from '${file}'`),
    ]
    writeFileSync(`${FOLDER}/required.js`, `${required.join('\n')}\n`)
    writeFileSync(`${FOLDER}/imported.js`, `${imported.join('\n')}\n`)
  }
}
