import { call } from './call.js'
import { find, h } from './dom.js'
import type { PictureView } from './protocol.js'

const GAMMA = 2.2
/** In pixels of the drawing. */
const WIDEST_BLUR = 12

/** The demo camera's picture: a drawing, seen through an SVG filter that plays the lens and the sensor. */
export class Scene {
  readonly #card = find('#scene')
  #isStale = false
  #isAsking = false

  /** Call it whenever a control has changed. */
  show(isThere: boolean): void {
    this.#card.hidden = !isThere
    this.#isStale = isThere
    if (!this.#isAsking) void this.#catchUp()
  }

  async #catchUp(): Promise<void> {
    this.#isAsking = true
    while (this.#isStale) {
      this.#isStale = false
      // The banner tells of a lost connection or camera, and the last picture stays.
      await call<PictureView>('picture').then(draw, () => {})
    }
    this.#isAsking = false
  }
}

function draw(picture: PictureView): void {
  const { blur, noise, contrast, saturation, brightness, horizontalFlip, verticalFlip } = picture
  set('#focus', 'stdDeviation', blur * WIDEST_BLUR)
  for (const channel of ['red', 'green', 'blue'] as const) set(`#${channel}`, 'slope', picture[channel] ** (1 / GAMMA))
  set('#noise', 'k2', noise)
  set('#noise', 'k4', -noise / 2)
  const lift = (1 - contrast) / 2 + brightness / 2
  set('#tone', 'values', `${contrast} 0 0 0 ${lift} 0 ${contrast} 0 0 ${lift} 0 0 ${contrast} 0 ${lift} 0 0 0 0 1`)
  set('#saturation', 'values', saturation)
  set('#scene image', 'transform', `scale(${horizontalFlip ? -1 : 1} ${verticalFlip ? -1 : 1})`)
  find('#scene figcaption').replaceChildren(h('span', {}, 'Simulated scene'), h('span', {}, judge(picture)))
}

function judge({ red, green, blue, blur }: PictureView): string {
  const stops = Math.round(Math.log2(green) * 10) / 10
  const warmth = red / blue
  const colour = warmth > 1.1 ? 'warm' : warmth < 0.9 ? 'cool' : 'neutral'
  return `${stops < 0 ? '−' : '+'}${Math.abs(stops).toFixed(1)} EV · ${colour} · ${blur < 0.04 ? 'sharp' : 'blurred'}`
}

function set(selector: string, attribute: string, value: number | string): void {
  const element = find(selector)
  // Setting even the same value runs the whole filter again.
  if (element.getAttribute(attribute) !== String(value)) element.setAttribute(attribute, String(value))
}
