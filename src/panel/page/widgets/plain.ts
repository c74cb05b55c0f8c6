// The widgets that are one native element each.
import { fill, h, setText } from '../dom.js'
import type { ControlView } from '../protocol.js'
import { TextBox } from './text-box.js'
import { describing, type Send, type Widget } from './widget.js'

export function switchWidget(first: ControlView, send: Send): Widget {
  const element = h('input', { type: 'checkbox', role: 'switch', ...describing(first) })
  element.addEventListener('change', () => send(element.checked ? '1' : '0'))
  return { element, show: ({ value }) => (element.checked = value === '1') }
}

export function menuWidget(first: ControlView, send: Send): Widget {
  const element = h('select', describing(first))
  let shown = ''
  element.addEventListener('change', () => send(element.value))

  function show({ menu = [], value = '' }: ControlView): void {
    // A real camera may be set to an item that it does not offer.
    const stray = menu.some((item) => item.value === value) ? undefined : value
    const items = JSON.stringify([menu, stray])
    if (items !== shown) {
      shown = items
      fill(
        element,
        menu.map((item) => h('option', { value: item.value }, item.label)),
      )
      if (stray !== undefined) element.prepend(h('option', { value, disabled: '' }, value ? `Item ${value}` : '—'))
    }
    if (element.value !== value || value === '') element.value = value
  }
  return { element, show }
}

export function buttonWidget(first: ControlView, send: Send): Widget {
  const element = h('button', describing(first), h('bdi', {}, first.name))
  element.addEventListener('click', () => send('1'))
  return { element, show() {} }
}

export function textWidget(first: ControlView, send: Send): Widget {
  const box = new TextBox({ ...describing(first), placeholder: first.type === 'area' ? 'WIDTHxHEIGHT' : '' }, send)
  return { element: box.element, show: ({ value }) => box.show(value) }
}

export function readOut(first: ControlView): Widget {
  // An output is a live region, and a volatile one would never stop talking.
  const element = h('output', { ...describing(first), 'aria-live': 'off' })

  function show({ widget, menu, value = '—' }: ControlView): void {
    const state = widget === 'switch' ? { 0: 'Off', 1: 'On' }[value] : undefined
    setText(element, state ?? menu?.find((item) => item.value === value)?.label ?? value)
  }
  return { element, show }
}
