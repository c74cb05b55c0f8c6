import { spawnSync } from 'node:child_process'
import { chmodSync, lstatSync, readFileSync, readdirSync, statSync, symlinkSync } from 'node:fs'
import { openControls, readPreset, writePreset } from 'v4l2-controls'
import { expect, test } from 'vitest'
import { WEBCAM } from '../listing/twins.js'
import { failureOf } from '../support/drivers.js'
import { folderWith } from '../support/folder.js'
import { CLI } from '../support/needs.js'

const PRESET = { controls: { gain: 1 } }

test('saving keeps a file’s mode and the links to it, and leaves nothing else behind', async () => {
  const folder = folderWith({ 'real.json': 'old' })
  chmodSync(`${folder}/real.json`, 0o600)
  symlinkSync('real.json', `${folder}/link.json`)
  await writePreset(`${folder}/link.json`, PRESET)
  expect(await readPreset(`${folder}/real.json`)).toEqual(PRESET)
  expect([lstatSync(`${folder}/link.json`).isSymbolicLink(), statSync(`${folder}/real.json`).mode & 0o777]).toEqual([
    true,
    0o600,
  ])
  expect(readdirSync(folder).sort()).toEqual(['link.json', 'real.json'])
})

test('a write that fails halfway leaves the old file whole', () => {
  const table = 'table (u8) : min=0 max=255 step=1 default=100 dims=[4096]'
  const cwd = folderWith({ 'cam.txt': table, 'desk.json': 'old' })
  const limited = ['-c', 'ulimit -f 1; exec "$@"', 'sh', process.execPath, CLI, 'save', '-d', 'cam.txt', 'desk.json']
  const { status, stderr } = spawnSync('sh', limited, { cwd, encoding: 'utf8' })
  expect([status, stderr]).toEqual([1, expect.stringMatching(/Cannot write desk\.json: EFBIG/)])
  expect([readFileSync(`${cwd}/desk.json`, 'utf8'), readdirSync(cwd).sort()]).toEqual(['old', ['cam.txt', 'desk.json']])
})

test.each([
  ['missing/file', 'ENOENT', /no such file or folder/],
  ['.', 'EISDIR', /it is a folder/],
  ['file/file', 'ENOTDIR', /is not a folder/],
  ['loop', 'ELOOP', /symbolic links/],
])('the path %s is %s, in plain words', async (name, code, words) => {
  const folder = folderWith({ file: '' })
  symlinkSync('loop', `${folder}/loop`)
  for (const use of [openControls, readPreset, (path: string) => writePreset(path, PRESET)]) {
    expect(await failureOf(use(`${folder}/${name}`))).toMatchObject({
      name: 'ControlError',
      code,
      message: expect.stringMatching(words),
    })
  }
})

test.each([undefined, 0, '', 'a\0b'])('%j is no path', async (path: any) => {
  for (const use of [openControls, readPreset, (path: string) => writePreset(path, PRESET)]) {
    expect(await failureOf(use(path))).toMatchObject({ name: 'ControlError', code: 'EINVAL' })
  }
})

test('a stream without end is refused at the limit', () => {
  const { status, stderr } = spawnSync('sh', ['-c', 'yes | "$@"', 'sh', process.execPath, CLI, 'list', '-d', '-'], {
    encoding: 'utf8',
  })
  expect([status, stderr]).toEqual([1, expect.stringContaining('standard input is larger than 16 MiB')])
})

test('each opening of a listing, or of demo, is a camera of its own', async () => {
  for (const source of [`${folderWith({ 'cam.txt': WEBCAM })}/cam.txt`, 'demo']) {
    await (await openControls(source)).set({ brightness: 33 })
    expect(await (await openControls(source)).get('brightness')).not.toBe(33)
  }
})
