import { checkRule } from '../control/options.js'

export function checkPath(path: unknown, advice = 'Name a file'): void {
  checkRule(typeof path === 'string' && path !== '' && !path.includes('\0'), advice, path)
}
