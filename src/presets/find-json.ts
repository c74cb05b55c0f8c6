import { ControlError, messageOf } from '../control/control-error.js'
import { printable, quote } from '../control/text.js'
import { lineAt } from '../files/decode-text.js'
import { checkCount } from '../files/limits.js'

/** The file, its controls, and an array or an area. One more is left for fields that later versions add. */
const MAX_DEPTH = 4

/**
 * Parses the JSON object in a text. It overlooks text above and below it, odd kinds of space, and the letter case
 * of names, `true` and `false`; names come back in lower case. A name given twice is an error, as one would be lost.
 */
export function findJson(text: string, name: string): Record<string, unknown> {
  const start = startOf(text)
  if (start < 0) {
    const found = text.trim() === '' ? 'it is empty' : 'it holds no JSON object'
    throw new ControlError('EINVAL', `${name} is not a preset: ${found}. Make one with v4l2-controls save.`)
  }
  const refuse = (offset: number, problem: string): ControlError =>
    new ControlError('EINVAL', printable(`${name}, line ${lineAt(text, offset)}: ${problem}.`))
  const json = normalise(text, start, name, refuse)
  try {
    return JSON.parse(json) as Record<string, unknown>
  } catch (error) {
    const [problem = '', position] = messageOf(error).split(/ in JSON at position (\d+)/)
    const advice = 'JSON has names in straight double quotes, commas only between items, and no comments'
    if (position) throw refuse(start + Number(position), `${problem}. ${advice}`)
    throw new ControlError('EINVAL', printable(`${name}: ${problem}. ${advice}.`))
  }
}

/** Text above may have braces too, so a line that starts with one is preferred. */
function startOf(text: string): number {
  const line = /^[^\S\n\u2028\u2029]*\{/m.exec(text)
  return line ? line.index + line[0].length - 1 : text.indexOf('{')
}

/** The object that begins at `start`, with each character at the offset that it had. */
function normalise(
  text: string,
  start: number,
  name: string,
  refuse: (offset: number, problem: string) => ControlError,
): string {
  const marks = /["{}[\]]/g
  const colon = /\s*:/y
  const namesByDepth: Set<string>[] = []
  const pieces: string[] = []
  let copied = (marks.lastIndex = start)
  const copyUpTo = (end: number): void => {
    pieces.push(lowerCase(text.slice(copied, end)).replace(/[^\S\n ]/g, ' '))
    copied = end
  }

  for (let mark = marks.exec(text); mark; mark = marks.exec(text)) {
    const { index } = mark
    if (mark[0] === '{' || mark[0] === '[') {
      if (namesByDepth.push(new Set()) > MAX_DEPTH)
        throw refuse(index, 'nested too deeply. Arrays are flat in a preset')
    } else if (mark[0] === '"') {
      copyUpTo(index)
      copied = marks.lastIndex = colon.lastIndex = endOfString(text, index)
      const string = text.slice(index, copied)
      const isName = colon.test(text)
      pieces.push(isName ? lowerCase(string) : string)
      if (!isName) continue
      const names = namesByDepth.at(-1)!
      if (names.has(lowerCase(string))) throw refuse(index, `${quote(string.slice(1, -1))} is given twice. Keep one`)
      checkCount(name, names.add(lowerCase(string)).size)
    } else if (namesByDepth.pop() && namesByDepth.length === 0) {
      copyUpTo(index + 1)
      if (/^[\s,]*[{"}]/.test(text.slice(copied))) throw refuse(index, 'the preset ends here, but more JSON follows')
      return pieces.join('')
    }
  }
  throw refuse(text.length, 'the file ends within the preset. It may have been cut short, or lack a quote or a bracket')
}

function endOfString(text: string, start: number): number {
  let end = start + 1
  while (end < text.length && text[end] !== '"') end += text[end] === '\\' ? 2 : 1
  return end + 1
}

function lowerCase(text: string): string {
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase())
}
