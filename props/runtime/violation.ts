import { inspect } from 'node:util'
import { LAWS, type LawName } from '../law-names.js'

/** Evidence that a law does not hold. */
export class Violation extends Error {
  override readonly name = 'Violation'

  constructor(
    readonly law: LawName,
    evidence: string,
  ) {
    super(`The law ${law} is broken: ${LAWS[law].sentence}\n${evidence}`)
  }
}

/** On one line, and in full. */
export const show = (value: unknown): string => inspect(value, { depth: null, breakLength: Infinity, compact: true })
