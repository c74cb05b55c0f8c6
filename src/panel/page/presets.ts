// The buttons that act on all controls at once.
import { call, reasonOf } from './call.js'
import { count, fill, find, h } from './dom.js'
import type { Report, SavedPreset } from './protocol.js'

export function enablePresets(): void {
  const picker = find<HTMLInputElement>('#preset-file')
  find('#save').addEventListener('click', () => void attempt('#save', 'The preset was not saved', save))
  find('#load').addEventListener('click', () => picker.click())
  picker.addEventListener('change', () => {
    const file = picker.files?.[0]
    // Or choosing the same file again would be no change.
    picker.value = ''
    if (file) void attempt('#load', 'The preset was not loaded', () => applyAll('load-preset', file, 'Preset loaded'))
  })
  find('#reset-all').addEventListener('click', () => {
    const reset = (): Promise<void> => applyAll('reset-all', {}, 'Controls reset')
    const confirm = h('button', { class: 'primary' }, 'Reset')
    confirm.addEventListener('click', () => void attempt('#reset-all', 'The controls were not reset', reset))
    const warning = h('p', {}, 'Each goes back to its default. To keep these settings, save a preset first.')
    showDialog('Reset all controls?', [warning], [h('button', {}, 'Cancel'), confirm])
  })
}

async function save(): Promise<void> {
  const { text, warnings } = await call<SavedPreset>('save-preset')
  const href = URL.createObjectURL(new Blob([text], { type: 'application/json' }))
  const name = find('#camera')
    .textContent.replace(/^.*[/\\]|\.\w+$/g, '')
    .replace(/[^\p{L}\p{N}]+/gu, '-')
    .replace(/^-|-$/g, '')
  h('a', { href, download: `${name || 'camera'}-preset.json` }).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
  if (warnings.length > 0) showDialog('Preset saved in part', [listOf(warnings.map((warning) => [warning]))])
}

async function applyAll(name: string, body: object, title: string): Promise<void> {
  const { applied, others } = await call<Report>(name, body)
  const list = listOf(
    others.map(({ name, status, detail }) => [
      h('span', { class: `pill ${status}` }, status),
      h('code', {}, name),
      h('span', {}, detail),
    ]),
  )
  const summary = h('p', {}, `${applied} of ${count(applied + others.length, 'value')} applied exactly.`)
  showDialog(others.some(({ status }) => status === 'failed') ? `${title} in part` : title, [summary, list])
}

function listOf(items: readonly (Node | string)[][]): HTMLElement {
  const list = h('ul')
  fill(
    list,
    items.map((parts) => h('li', {}, ...parts)),
  )
  return list
}

async function attempt(selector: string, failure: string, task: () => Promise<void>): Promise<void> {
  const button = find(selector)
  if (button.ariaBusy === 'true') return
  button.ariaBusy = 'true'
  await task().catch((error: unknown) => showDialog(failure, [h('p', {}, reasonOf(error))]))
  button.ariaBusy = 'false'
}

function showDialog(title: string, body: Node[], buttons = [h('button', { class: 'primary' }, 'Close')]): void {
  const dialog = find<HTMLDialogElement>('dialog')
  for (const button of buttons) button.addEventListener('click', () => dialog.close())
  dialog.close()
  dialog.replaceChildren(h('h2', { id: 'dialog-title' }, title), ...body, h('footer', {}, ...buttons))
  dialog.showModal()
}
