// Merges the modules that a program loads as it starts into a few chunks, because Node spends more time on finding and
// linking a module than on running it. Each merged module's own file then re-exports from its chunk, so every path in
// dist/ still works, and there is one copy of each class.
import { readFileSync, readdirSync } from 'node:fs'
import { dirname, relative, resolve } from 'node:path'
import { transform } from 'esbuild'
import { rollup } from 'rollup'
import { CommonJsImports } from './commonjs-imports.js'

/** Each chunk has these modules of src/ and all that they import. What the first two share is the chunk `core`. */
const CHUNKS = {
  library: ['index'],
  cli: ['cli/run', 'cli/commands/get', 'cli/commands/set', 'open-controls', 'demo/demo-camera'],
  device: ['linux/open-device'],
  threads: ['threads/index'],
}

/** Libraries that users never see, and the ES module of each. They are copied in, less what we do not use. */
const INLINED = {
  xstate: 'dist/xstate.esm.js',
  'async-mutex': 'index.mjs',
  'fastest-levenshtein': 'esm/mod.js',
}

/** The modules that loading `roots` loads. */
function closureOf(roots, modules) {
  const paths = new Set(roots.map((root) => resolve(`dist/src/${root}.js`)))
  for (const path of paths) {
    for (const [, name] of modules.get(path).matchAll(/^(?:import|export) (?:.* from )?'(\.[^']*\.js)';/gm)) {
      paths.add(resolve(dirname(path), name))
    }
  }
  return paths
}

/** The chunk of each module that has one. */
function assignChunks(modules) {
  const chunks = new Map()
  for (const [chunk, roots] of Object.entries(CHUNKS)) {
    for (const path of closureOf(roots, modules)) {
      if (!chunks.has(path)) chunks.set(path, chunk)
      else if (chunk === 'cli') chunks.set(path, 'core')
    }
  }
  return chunks
}

/**
 * Puts a chunk's code in one function. V8 takes the functions and classes there for constants, and none at the top of a
 * module. Bundlers can then drop nothing from it, so this is only for the chunks that calls run through.
 */
function inOneFunction(text) {
  const [, imports, code, list] = /^((?:import .*\n)*)([^]*)^export \{([^}]*)\};\n$/m.exec(text)
  const exported = list.split(',').map((entry) => entry.trim().split(' as '))
  // The outer names differ from the inner ones, which a bundler would otherwise number, as `ControlError2`.
  const outer = exported.map((names) => `$${names.at(-1)}`)
  return [
    `${imports}const [${outer.join(', ')}] = (function () {`,
    `${code}return [${exported.map(([local]) => local).join(', ')}];`,
    '})();',
    `export { ${outer.map((name) => `${name} as ${name.slice(1)}`).join(', ')} };\n`,
  ].join('\n')
}

async function render(text, { moduleIds }, chunks) {
  if (moduleIds.length === 0) return null
  // Without comments and in ASCII, a chunk is quicker to parse. Names and lines stay, for stack traces.
  const { code } = await transform(text)
  return moduleIds.some((path) => ['core', 'threads'].includes(chunks.get(path))) ? inOneFunction(code) : code
}

function licenceOf(name) {
  const file = readdirSync(`node_modules/${name}`).find((file) => file.startsWith('LICENSE'))
  return `${name}\n\n${readFileSync(`node_modules/${name}/${file}`, 'utf8')}\n`
}

/** @param modules The text of each built module, by its path. */
export async function merge(modules) {
  const chunks = assignChunks(modules)
  const commonJs = new CommonJsImports()
  const plugin = {
    name: 'merge',
    resolveId(name, importer) {
      if (Object.hasOwn(INLINED, name)) return resolve('node_modules', name, INLINED[name])
      if (importer && !name.startsWith('.')) return false
      const path = importer ? resolve(dirname(importer), name) : name
      return { id: path, external: !chunks.has(path) && !path.includes('node_modules') }
    },
    load: (path) => (modules.has(path) ? commonJs.redirect(modules.get(path), path) : null),
    renderChunk: (text, chunk) => render(text, chunk, chunks),
    generateBundle() {
      const source = Object.keys(INLINED).map(licenceOf).join('\n')
      this.emitFile({ type: 'asset', fileName: 'src/chunks/LICENSES.txt', source })
    },
  }
  const bundle = await rollup({
    input: Object.fromEntries([...chunks.keys()].map((path) => [relative('dist', path).slice(0, -'.js'.length), path])),
    preserveEntrySignatures: 'strict',
    makeAbsoluteExternalsRelative: true,
    plugins: [plugin],
  })
  await bundle.write({
    dir: 'dist',
    chunkFileNames: 'src/chunks/[name].js',
    manualChunks: (path) => chunks.get(path) ?? 'core',
    hoistTransitiveImports: false,
    minifyInternalExports: false,
  })
  commonJs.write()
}
