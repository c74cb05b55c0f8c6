import { spawnSync } from 'node:child_process'
import { readFileSync, readdirSync } from 'node:fs'
import { ESLint } from 'eslint'
import { expect, test } from 'vitest'
import { ROOT } from '../support/needs.js'

/** Runs a module where the packages named cannot be loaded. */
function without(packages: string[], source: string) {
  const hook = `export const resolve = (name, context, next) =>
    ${JSON.stringify(packages)}.includes(name) ? Promise.reject(new Error('loaded ' + name)) : next(name, context)`
  const program = `(await import('node:module')).register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)})
    ${source}
    const { cache } = (await import('node:module')).createRequire(process.cwd() + '/')
    if (Object.keys(cache).some((file) => /${packages.join('|')}/.test(file))) throw new Error('required one')`
  // Newer Nodes deprecate `register`, and Node 20 has nothing else.
  return spawnSync(process.execPath, ['--no-deprecation', '--input-type=module', '--eval', program], {
    cwd: ROOT,
    encoding: 'utf8',
  })
}

test('the main entry points load neither koffi nor fast-check, and the virtual parts need no Linux', () => {
  const source = `Object.defineProperty(process, 'platform', { value: 'darwin' })
    const { createDemoCamera } = await import('v4l2-controls')
    const { connect, share } = await import('v4l2-controls/threads')
    console.log(await (await connect(share(await createDemoCamera()))).set({ contrast: 7 }))`
  expect(without(['koffi', 'fast-check'], source)).toMatchObject({ stdout: '{ contrast: 7 }\n', stderr: '' })
  expect(without(['fast-check'], `await import('v4l2-controls/props')`).stderr).toContain('loaded fast-check')
})

test('RxJS is loaded by the first subscription, and is then the copy that the program has', () => {
  const start = `const cam = await (await import('v4l2-controls')).openControls('demo')
    await cam.set({ contrast: 7 })`
  expect(without(['rxjs'], start)).toMatchObject({ status: 0, stderr: '' })
  const subscribing = `${start}; const changes = cam.changes()
    console.log(changes instanceof (await import('rxjs')).Observable)`
  expect(without(['koffi'], subscribing)).toMatchObject({ stdout: 'true\n', stderr: '' })
})

test.each(readdirSync(`${ROOT}api`))('in %s, each export has a comment and nothing is any', (name) => {
  const report = readFileSync(`${ROOT}api/${name}`, 'utf8')
  expect(report).toMatch(/@public\nexport/)
  expect(report.match(/@public \(undocumented\)\nexport.*/g)).toBeNull()
  expect(report.replace(/\/\/.*|^>.*/gm, '').match(/.*\bany\b.*/g)).toBeNull()
})

test('the lint rules refuse imports that point up or sideways, or close a circle', async () => {
  const source = `import '../handler/slot.js'\nexport * from '../control/ids.js'\nawait import('../../props/index.js')\nimport './lock.js'\n`
  const [{ messages }] = await new ESLint({ cwd: ROOT }).lintText(source, { filePath: 'src/actor/mailbox.ts' })
  expect(messages.map(({ line, ruleId }) => `${line} ${ruleId}`)).toEqual([
    ...[1, 2, 3].map((line) => `${line} layers/imports-point-down`),
    '3 layers/no-import-circles',
  ])
})
