import { fill, find, h, setText } from './dom.js'
import type { ControlView } from './protocol.js'
import { Row } from './row.js'
import { Tabs } from './tabs.js'
import { Writes } from './writes.js'

/** Every control's row, narrowed to the chosen tab or to what the search finds in all tabs. */
export class ControlList {
  /** The ids of the rows on screen. */
  readonly visible = new Set<number>()
  readonly #rows = new Map<number, Row>()
  readonly #sections = new Map<string, HTMLElement>()
  readonly #writes = new Writes()
  readonly #search = find<HTMLInputElement>('#search')
  readonly #tabs = new Tabs(() => {
    this.#search.value = ''
    this.#filter()
  })
  readonly #observer = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      this.visible[isIntersecting ? 'add' : 'delete'](Number(target.getAttribute('data-id')))
    }
  })

  constructor() {
    this.#search.addEventListener('input', () => this.#filter())
    document.addEventListener('keydown', (event) => {
      if (event.key !== '/' || (event.target as Element).matches('[type=text], [type=search], select')) return
      event.preventDefault()
      this.#search.focus()
    })
  }

  /** Starts again with these controls. */
  replace(views: readonly ControlView[]): void {
    this.#observer.disconnect()
    for (const collection of [this.visible, this.#rows, this.#sections]) collection.clear()
    for (const view of views) {
      const row = new Row(view, this.#writes)
      if (!this.#sections.has(view.group)) this.#sections.set(view.group, h('section', {}, h('h2', {}, view.group)))
      this.#sections.get(view.group)!.append(row.element)
      this.#rows.set(view.id, row)
      this.#observer.observe(row.element)
    }
    fill(find('#controls'), this.#sections.values())
    this.#tabs.replace(new Map([...this.#sections].map(([group, section]) => [group, section.children.length - 1])))
    this.#filter()
  }

  update(views: readonly ControlView[]): void {
    for (const view of views) this.#rows.get(view.id)?.update(view)
  }

  #filter(): void {
    const words = this.#search.value.toLowerCase().split(/\s+/).filter(Boolean)
    const isSearching = words.length > 0
    const found = new Set<string>()
    for (const { view, element } of this.#rows.values()) {
      const text = `${view.name} ${view.key} 0x${view.id.toString(16).padStart(8, '0')}`.toLowerCase()
      const isShown = isSearching ? words.every((word) => matches(text, word)) : view.group === this.#tabs.chosen
      element.hidden = !isShown
      if (isShown) found.add(view.group)
    }
    for (const [group, section] of this.#sections) section.hidden = !found.has(group)
    find('main').classList.toggle('searching', isSearching)
    find('#empty').hidden = found.size > 0
    setText(find('#empty'), isSearching ? 'No control matches.' : 'This camera has no controls.')
  }
}

/** Only a word that looks like an id is looked for in the id. */
function matches(text: string, word: string): boolean {
  return (word.startsWith('0x') ? text : text.slice(0, text.lastIndexOf(' '))).includes(word)
}
