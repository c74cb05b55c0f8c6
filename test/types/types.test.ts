import { expect, test } from 'vitest'
import { compile } from '../support/compile.js'
import { ROOT } from '../support/needs.js'

test("a driver type-checks without annotations, and each value's type follows from its id", () => {
  expect(compile([`${ROOT}test/types/driver.ts`])).toBe('')
})

test('a misspelt option is what the compiler complains of', () => {
  expect(compile([`${ROOT}test/types/mistake.ts`])).toMatch(
    /^[^\n]*'defualt' does not exist.*Did you mean to write 'default'/,
  )
})
