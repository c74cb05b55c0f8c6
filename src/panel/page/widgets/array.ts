import { h, setText } from '../dom.js'
import type { ControlView } from '../protocol.js'
import { TextBox } from './text-box.js'
import { describing, type Send, type Widget } from './widget.js'

/** A small bar chart, a summary, and a box that takes all the elements, or one number for all of them. */
export function arrayWidget(first: ControlView, send: Send): Widget {
  const chart = h('div', { class: 'chart', 'aria-hidden': 'true' })
  const summary = h('small')
  const box = new TextBox(describing(first), send)
  const isReadOnly = first.flags.includes('readOnly')
  box.element.readOnly = isReadOnly
  if (!isReadOnly) box.element.placeholder = 'One number fills it'

  function show({ array, type, value }: ControlView): void {
    const bars = (array?.samples ?? []).map((sample) => {
      const bar = h('i')
      bar.style.setProperty('--level', String(sample))
      return bar
    })
    chart.replaceChildren(...bars)
    setText(summary, array ? `${type}, ${array.summary}` : type)
    box.element.hidden = isReadOnly && value === undefined
    box.show(value)
  }
  return { element: h('div', { class: 'array' }, chart, summary, box.element), show }
}
