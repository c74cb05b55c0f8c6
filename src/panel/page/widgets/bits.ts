import { h } from '../dom.js'
import { parseWhole } from '../parse-whole.js'
import type { ControlView } from '../protocol.js'
import { TextBox } from './text-box.js'
import { describing, type Send, type Widget } from './widget.js'

const BITS = Array.from({ length: 32 }, (_, i) => 31 - i)

/** A toggle for each bit that the control has, highest first, and the whole mask in hexadecimal. */
export function bitsWidget(first: ControlView, send: Send): Widget {
  const box = new TextBox(describing(first, 'value'), send)
  const toggles = new Map(BITS.map((bit) => [1 << bit, h('button', describing(first, `bit ${bit}`), String(bit))]))
  let mask = 0

  function press(value: number): void {
    mask = value
    for (const [bit, toggle] of toggles) toggle.ariaPressed = String((mask & bit) !== 0)
  }

  for (const [bit, toggle] of toggles) {
    toggle.addEventListener('click', () => {
      press((mask ^ bit) >>> 0)
      send(String(mask))
    })
  }

  function show({ max, value }: ControlView): void {
    const allowed = Number(parseWhole(max))
    for (const [bit, toggle] of toggles) toggle.hidden = (allowed & bit) === 0
    press(Number(parseWhole(value) ?? 0))
    box.show(value)
  }
  return { element: h('div', { class: 'bits' }, h('div', {}, ...toggles.values()), box.element), show }
}
