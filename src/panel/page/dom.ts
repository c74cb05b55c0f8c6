type Tags = HTMLElementTagNameMap

/** Makes an element. Strings become text nodes: this page never parses markup, and its policy forbids that. */
export function h<T extends keyof Tags>(
  tag: T,
  attributes: Record<string, string> = {},
  ...children: (Node | string)[]
): Tags[T] {
  const element = document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value)
  element.append(...children)
  return element
}

/** An element that `index.html` is known to have. */
export function find<T extends HTMLElement = HTMLElement>(selector: string): T {
  return document.querySelector<T>(selector)!
}

/** Leaves the same text alone, so that a selection in it lasts and a screen reader does not repeat it. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text
}

/** For lists too long to pass as arguments. */
export function fill(parent: Element, children: Iterable<Node>): void {
  parent.replaceChildren()
  for (const child of children) parent.append(child)
}

export function icon(name: string): SVGElement {
  const svg = document.createElementNS('http://www.w3.org/2000/svg', 'svg')
  svg.appendChild(document.createElementNS(svg.namespaceURI, 'use')).setAttribute('href', `#${name}-icon`)
  svg.setAttribute('aria-hidden', 'true')
  return svg
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`
}
