import { fill, find, h } from './dom.js'

/** A tab for each class of controls. The choice is kept in the address, so it outlasts a reload. */
export class Tabs {
  chosen = new URLSearchParams(location.hash.slice(1)).get('class') ?? ''
  readonly #buttons = new Map<string, HTMLElement>()
  readonly #onChoice: () => void

  constructor(onChoice: () => void) {
    this.#onChoice = onChoice
    find('#tabs').addEventListener('keydown', (event) => {
      const groups = [...this.#buttons.keys()]
      const at = groups.indexOf(this.chosen)
      const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 }[event.key]
      if (to === undefined) return
      event.preventDefault()
      this.#choose(groups.at(to % groups.length)!)
      this.#buttons.get(this.chosen)!.focus()
    })
  }

  /** @param sizes How many controls each class has. */
  replace(sizes: ReadonlyMap<string, number>): void {
    this.#buttons.clear()
    for (const [group, size] of sizes) {
      const attributes = { role: 'tab', id: `tab-${this.#buttons.size}`, 'aria-controls': 'controls' }
      const title = h('bdi', {}, group.replace(/ Controls$/, ''))
      const button = h('button', attributes, title, ' ', h('small', {}, String(size)))
      button.addEventListener('click', () => this.#choose(group))
      this.#buttons.set(group, button)
    }
    fill(find('#tabs'), this.#buttons.values())
    if (!sizes.has(this.chosen)) this.chosen = [...sizes.keys()][0] ?? this.chosen
    this.#mark()
  }

  #choose(group: string): void {
    this.chosen = group
    history.replaceState(null, '', `#${new URLSearchParams({ class: group })}`)
    this.#mark()
    this.#onChoice()
  }

  #mark(): void {
    for (const [group, button] of this.#buttons) {
      const isChosen = group === this.chosen
      button.ariaSelected = String(isChosen)
      button.tabIndex = isChosen ? 0 : -1
      if (isChosen) find('#controls').setAttribute('aria-labelledby', button.id)
    }
  }
}
