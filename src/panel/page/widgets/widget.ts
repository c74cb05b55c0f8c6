import type { ControlView } from '../protocol.js'

/** What a control is shown and changed with. */
export interface Widget {
  readonly element: HTMLElement
  /** Shows the value and the limits. */
  show(view: ControlView): void
}

/** Asks for a new value, as text. */
export type Send = (value: string) => void

/** The attributes that tell a screen reader which control an input belongs to. */
export function describing({ id, name }: ControlView, part = ''): Record<string, string> {
  return { 'aria-label': `${name} ${part}`.trim(), 'aria-describedby': `remark-${id}` }
}
