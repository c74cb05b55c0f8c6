import { h } from '../dom.js'
import { parseWhole } from '../parse-whole.js'
import type { ControlView } from '../protocol.js'
import { Scale } from './scale.js'
import { TextBox } from './text-box.js'
import { describing, type Send, type Widget } from './widget.js'

const STEPS: Record<string, bigint> = { ArrowUp: 1n, ArrowDown: -1n, PageUp: 10n, PageDown: -10n }

/** A slider with a number box. The box holds text, because a number input rounds past 53 bits and knows no hex. */
export function numberWidget(first: ControlView, send: Send): Widget {
  const slider = h('input', { type: 'range', min: '0', ...describing(first) })
  const box = new TextBox(describing(first, 'value'), send)
  let scale = new Scale(first)
  // Each write of a write-only control acts, as a relative pan does, so a drag must not send a stream of them.
  const hasSlider = !first.flags.includes('writeOnly')

  function place(text: string | undefined): void {
    const position = scale.positionOf(parseWhole(text) ?? scale.min)
    const zero = scale.min < 0n ? scale.positionOf(0n) : 0n
    const percent = (at: bigint): string => String(Number(at) / (Number(scale.positions) || 1))
    slider.value = String(position)
    slider.ariaValueText = text ?? 'unknown'
    slider.style.setProperty('--from', percent(position < zero ? position : zero))
    slider.style.setProperty('--to', percent(position < zero ? zero : position))
  }

  function move(text: string): void {
    place(text)
    box.replace(text)
    if (hasSlider) send(text)
  }

  slider.addEventListener('input', () => move(scale.textAt(BigInt(slider.value))))
  box.element.addEventListener('keydown', (event) => {
    const steps = STEPS[event.key]
    if (steps === undefined) return
    event.preventDefault()
    move(scale.textBeside(parseWhole(box.element.value) ?? 0n, steps))
  })

  function show(view: ControlView): void {
    scale = new Scale(view)
    slider.max = String(scale.positions)
    slider.disabled = scale.positions === 0n
    // A phone's number pad has no minus and no letters.
    box.element.inputMode = scale.min < 0n || view.flags.includes('hex') ? 'text' : 'numeric'
    box.element.style.setProperty('--digits', String(Math.max(view.min.length, view.max.length)))
    if (!hasSlider) box.element.placeholder = `${view.min} to ${view.max}`
    place(view.value)
    box.show(view.value)
  }
  return { element: h('div', { class: 'number' }, ...(hasSlider ? [slider] : []), box.element), show }
}
