import { fill, find, h } from './dom.js'
import type { HandlerView } from './protocol.js'

type Cluster = HandlerView['clusters'][number]

/** The tree of handlers: their locks, their mailboxes, the controls they own and their clusters' machines. */
export class Runtime {
  isVisible = false
  readonly #card = find('#runtime')
  #shown = ''

  constructor() {
    new IntersectionObserver((entries) => (this.isVisible = entries.at(-1)!.isIntersecting)).observe(this.#card)
  }

  show(handlers: readonly HandlerView[] | undefined): void {
    this.#card.hidden = !handlers
    const state = JSON.stringify(handlers)
    if (!handlers || state === this.#shown) return
    this.#shown = state
    find('#handlers').replaceChildren(branch(handlers, 0, new Set()))
  }
}

/** Two handlers may include the same one, or each other, so each is drawn in full only once. */
function branch(handlers: readonly HandlerView[], index: number, drawn: Set<number>): HTMLElement {
  const handler = handlers[index]!
  if (drawn.has(index)) return leaf(handler.name, 'shown above', [])
  drawn.add(index)
  const children = [
    ...handler.includes.map((child) => branch(handlers, child, drawn)),
    ...foreignOwners(handlers, handler).map(([owner, keys]) =>
      leaf(owner, handler.mounts.includes(owner) ? 'mounted' : 'lends controls', keys),
    ),
  ]
  const card = h('div', { class: 'handler', 'data-handler': handler.name }, heading(handler), ...clusters(handler))
  return h('li', {}, card, h('ul', {}, ...children))
}

/** The owners of its controls that are no handler of the tree: mounted cameras, and lenders of single controls. */
function foreignOwners(handlers: readonly HandlerView[], handler: HandlerView): [string, string[]][] {
  const inherited = new Set(handler.includes.flatMap((child) => handlers[child]!.controls.map(({ id }) => id)))
  const owners = new Map(handler.mounts.map((name): [string, string[]] => [name, []]))
  for (const { id, key, owner, own } of handler.controls) {
    if (own || inherited.has(id)) continue
    if (!owners.has(owner)) owners.set(owner, [])
    owners.get(owner)!.push(key)
  }
  return [...owners]
}

function leaf(name: string, note: string, keys: readonly string[]): HTMLElement {
  const title = h('div', { class: 'heading' }, h('bdi', {}, name), h('span', { class: 'pill' }, note))
  return h('li', {}, h('div', { class: 'handler', 'data-handler': name }, title, members(keys)))
}

function heading({ name, closed, lockHolder, mailboxDepth }: HandlerView): HTMLElement {
  const lock = closed ? 'closed' : lockHolder === null ? 'lock free' : `locked by ${lockHolder}`
  return h(
    'div',
    { class: 'heading' },
    h('bdi', {}, name),
    pill(lock, closed || lockHolder !== null),
    pill(`mailbox ${mailboxDepth}`, mailboxDepth > 0),
  )
}

/** A line for each real cluster. Lone controls share a line for each state that their machines are in. */
function clusters(handler: HandlerView): HTMLElement[] {
  const hidden = new Set(handler.controls.filter((control) => control.private).map(({ key }) => key))
  const named = (keys: string[]): string[] => keys.map((key) => (hidden.has(key) ? `${key} (private)` : key))
  const isLone = ({ members, mode }: Cluster): boolean => members.length === 1 && mode === null
  const lone = new Map<string, string[]>()
  for (const { phase, members } of handler.clusters.filter(isLone)) {
    if (!lone.has(phase)) lone.set(phase, [])
    lone.get(phase)!.push(...members)
  }
  return [
    ...handler.clusters
      .filter((cluster) => !isLone(cluster))
      .map(({ members, mode, phase }) => line(named(members), mode ?? 'cluster', phase)),
    ...[...lone].map(([phase, keys]) => line(named(keys), 'lone', phase)),
  ]
}

function line(keys: readonly string[], kind: string, phase: string): HTMLElement {
  const mode = h('span', { class: kind.endsWith('.auto') ? 'pill auto' : 'pill' }, kind)
  return h(
    'div',
    { class: 'cluster' },
    h('div', { class: 'state' }, mode, pill(phase, phase !== 'idle')),
    members(keys),
  )
}

function members(keys: readonly string[]): HTMLElement {
  const list = h('div', { class: 'members' })
  fill(
    list,
    keys.map((key) => h('code', {}, key)),
  )
  return list
}

function pill(text: string, isBusy: boolean): HTMLElement {
  return h('span', { class: isBusy ? 'pill busy' : 'pill' }, text)
}
