import { quote } from '../control/text.js'
import { isMenuWord } from './spelling.js'
import { checkCount } from '../files/limits.js'
import {
  continuesFields,
  findHead,
  looksLikeControl,
  parseItem,
  tidy,
  withoutPrefix,
  type Head,
} from './line-shapes.js'

/** One control as a listing prints it, not yet understood. */
export interface Entry extends Head {
  line: number
  /** The text after each index of its menu. */
  items: Map<number, string>
  /** The line just above it, if that may name its class. */
  heading: string | undefined
}

/** What a text says about a camera. */
export interface Scan {
  entries: Entry[]
  /** Every line that ends in `Controls`, in lower case. */
  headings: Set<string>
  /** As `v4l2-ctl --all` names it. */
  driver: string | undefined
}

/** Takes a warning about a line. */
export type Report = (line: number, problem: string) => void

/** Finds the controls among whatever else a text holds, and reports each line that only looks like one. */
export function scanListing(text: string, name: string, report: Report): Scan {
  const scanner = new Scanner(name, report)
  const tidied = tidy(text)
  for (let start = 0, number = 1; start < tidied.length; number++) {
    const end = (tidied.indexOf('\n', start) + 1 || tidied.length + 1) - 1
    scanner.take(tidied.slice(start, end), number)
    start = end + 1
  }
  return scanner
}

class Scanner implements Scan {
  readonly entries: Entry[] = []
  readonly headings = new Set<string>()
  driver: string | undefined
  /** The last piece of the last control's fields, while more may follow. */
  #fields: string | undefined
  /** The last line of other text since the last control. */
  #other: { text: string; line: number; followsBlank: boolean } | undefined
  #lastBlank = -1

  constructor(
    readonly name: string,
    readonly report: Report,
  ) {}

  take(whole: string, line: number): void {
    const last = this.entries.at(-1)
    const text = withoutPrefix(whole, last?.prefix ?? '')
    if (text === '') {
      this.#lastBlank = line
      return
    }
    if (last && this.#takeItem(last, text)) return
    const head = findHead(whole)
    if (head) return this.#takeControl(head, line)
    if (last && this.#fields !== undefined && continuesFields(this.#fields, text)) {
      last.fields += ` ${text}`
      this.#fields = text
    } else this.#takeOther(text, line)
  }

  #takeItem({ typeWord, items }: Entry, text: string): boolean {
    const item = isMenuWord(typeWord) ? parseItem(text) : undefined
    // After other text, a numbered line is more likely prose, unless it carries on a menu that has begun.
    if (!item || (this.#other && (items.size === 0 || items.has(item[0])))) return false
    if (item[1].length > 64 && looksLikeControl(item[1])) return false
    items.set(...item)
    this.#fields = undefined
    return true
  }

  #takeControl(head: Head, line: number): void {
    const above = this.#other
    const text = above && withoutPrefix(above.text, head.prefix)
    const isSetApart = above?.followsBlank && above.line === line - 2 && !/[:.`]$/.test(above.text)
    const heading = text && (isSetApart || /controls$/i.test(text)) ? text : undefined
    checkCount(this.name, this.entries.push({ ...head, line, items: new Map(), heading }))
    this.#fields = head.fields.trimEnd()
    this.#other = undefined
  }

  #takeOther(text: string, line: number): void {
    this.#fields = undefined
    this.#other = { text, line, followsBlank: this.#lastBlank === line - 1 }
    this.driver ??= /Driver name *: *(\w+)/i.exec(text)?.[1]
    if (/controls$/i.test(text)) this.headings.add(text.toLowerCase())
    const failure = /\berror (\d{1,4}) getting (?:ext_)?ctrl (.*)/i.exec(text)
    if (failure) {
      this.report(line, `${quote(failure[2])} is left out: v4l2-ctl got error ${failure[1]}, and printed no limits`)
    } else if (looksLikeControl(text)) {
      this.report(line, `${quote(text)} is left out: it looks like a control, but not like NAME (TYPE) : FIELD=...`)
    }
  }
}
