import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { text } from 'node:stream/consumers'
import { pathToFileURL } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import { CLI, ROOT } from '../support/needs.js'

const ENTRY = JSON.stringify(pathToFileURL(`${ROOT}dist/src/index.js`).href)

async function start(...args: string[]) {
  const child = spawn(process.execPath, [CLI, 'panel', '--port', '0', ...args])
  onTestFinished(() => void child.kill())
  const ended = Promise.all([once(child, 'exit').then(([status]) => status), text(child.stderr)])
  const [url] = (await once(createInterface(child.stdout), 'line')) as [string]
  return { child, url, ended }
}

test('panel prints its URL, serves the built page, and ends quietly when interrupted', async () => {
  const { child, url, ended } = await start('--token')
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/[\da-f]{32}\/$/)
  expect(await (await fetch(url)).text()).toContain('main.js')
  expect((await fetch(`${url}main.js`)).headers.get('content-type')).toContain('javascript')
  child.kill('SIGINT')
  expect(await ended).toEqual([0, ''])
})

test('panel fails when its camera goes', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'panel-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const driver = `import { CID, Handler } from ${ENTRY}
    const camera = new Handler('webcam')
    camera.add(CID.GAIN, { max: 9 })
    process.stdin.on('data', () => camera.close())
    export default camera`
  writeFileSync(join(folder, 'driver.mjs'), driver)
  const { child, ended } = await start('-d', join(folder, 'driver.mjs'))
  child.stdin.write('\n')
  expect(await ended).toEqual([1, 'v4l2-controls: webcam was closed. (ENODEV)\n'])
})

test.each(['--port=x', '--port=65536', '--port=', '--host='])('%s is a wrong call', (option) => {
  const { status, stderr } = spawnSync(process.execPath, [CLI, 'panel', option], { encoding: 'utf8' })
  expect([status, stderr]).toEqual([2, expect.stringMatching(/--(port|host) takes/)])
})

test('node:http is loaded only by servePanel, and a closed panel lets the process end', () => {
  const program = `const { Handler, servePanel } = await import(${ENTRY})
    const isLoaded = () => process.moduleLoadList.includes('NativeModule http')
    const before = isLoaded()
    await (await servePanel(new Handler().open())).close()
    console.log(JSON.stringify([before, isLoaded()]))`
  const { status, stdout } = spawnSync(process.execPath, ['--input-type=module', '-e', program], { encoding: 'utf8' })
  expect([status, stdout]).toEqual([0, '[false,true]\n'])
})
