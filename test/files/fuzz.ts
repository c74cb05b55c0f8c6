import fc from 'fast-check'

/** The same cases each time, unless SEED and RUNS ask for others. */
export const seeded = (runs: number) => ({
  seed: Number(process.env.SEED ?? 5),
  numRuns: Number(process.env.RUNS ?? runs),
})

/** What a terminal would act on, besides newlines and tabs. */
export const UNPRINTABLE = /(?![\n\t])[\p{Cc}\u202a-\u202e\u2066-\u2069]/u

const HAZARDS = [
  '\x1b[2J',
  '\x9b',
  '\x07',
  '\u202e',
  '\n',
  '\r',
  '\\',
  '"',
  "'",
  'é',
  '😀',
  '\ufeff',
  '\u00a0',
  '\u2028',
  ' ',
]
const NUMBERS = ['0', '-1', '1', '255', '2147483648', '4294967295', '9223372036854775808', '1e999', '0x', '0xffffffff']

/** The text with a few pieces cut, moved, or replaced by one of the `words` or by something awkward. */
export function damaged(text: string, words: string[]) {
  const tokens = text.match(/[\w-]+| +|[^]/g)!
  const piece = fc.oneof(...[tokens, words, words, HAZARDS, NUMBERS, ['']].map((list) => fc.constantFrom(...list)))
  const edit = fc.tuple(fc.noBias(fc.nat(tokens.length)), fc.nat(2), piece)
  return fc.array(edit, { minLength: 1, maxLength: 10 }).map((edits) => {
    const result = [...tokens]
    for (const [at, count, token] of edits) result.splice(at, count, token)
    return result.join('')
  })
}
