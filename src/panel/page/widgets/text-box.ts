import { h } from '../dom.js'
import type { Send } from './widget.js'

/** A box that sends on Enter or on leaving it, and gives up on Escape. What is being typed is never overwritten. */
export class TextBox {
  readonly element: HTMLInputElement
  readonly #send: Send
  #shown = ''
  #isEdited = false

  constructor(attributes: Record<string, string>, send: Send) {
    this.#send = send
    const plain = { type: 'text', autocomplete: 'off', autocapitalize: 'off', spellcheck: 'false' }
    this.element = h('input', { ...plain, ...attributes })
    this.element.addEventListener('input', () => (this.#isEdited = true))
    this.element.addEventListener('blur', () => this.#isEdited && this.#commit())
    this.element.addEventListener('keydown', ({ key, isComposing }) => {
      if (key === 'Enter' && !isComposing && !this.element.readOnly) this.#commit()
      if (key === 'Escape') this.replace(this.#shown)
    })
  }

  show(text = ''): void {
    this.#shown = text
    if (!this.#isEdited && this.element.value !== text) this.element.value = text
  }

  /** Shows the text, and drops what was being typed. */
  replace(text: string): void {
    this.#isEdited = false
    this.show(text)
  }

  #commit(): void {
    this.#isEdited = false
    this.#send(this.element.value)
  }
}
