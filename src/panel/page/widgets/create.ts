import type { ControlView, WidgetKind } from '../protocol.js'
import { arrayWidget } from './array.js'
import { bitsWidget } from './bits.js'
import { numberWidget } from './number.js'
import { buttonWidget, menuWidget, readOut, switchWidget, textWidget } from './plain.js'
import type { Send, Widget } from './widget.js'

const WIDGETS: Record<WidgetKind, (view: ControlView, send: Send) => Widget> = {
  number: numberWidget,
  switch: switchWidget,
  menu: menuWidget,
  button: buttonWidget,
  bits: bitsWidget,
  text: textWidget,
  array: arrayWidget,
}

export function createWidget(view: ControlView, send: Send): Widget {
  return view.flags.includes('readOnly') && view.widget !== 'array' ? readOut(view) : WIDGETS[view.widget](view, send)
}
