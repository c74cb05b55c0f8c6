import { ControlError, codeOf, messageOf } from '../control/control-error.js'
import { printable } from '../control/text.js'

const CAUSES: Partial<Record<string, string>> = {
  ENOENT: 'there is no such file or folder. Check the path',
  ENOTDIR: 'a part of the path is not a folder. Check the path',
  EISDIR: 'it is a folder. Name a file',
  EACCES: 'permission is denied. Check the owner and mode of the file and its folder',
  EROFS: 'the file system is read-only. Choose another place',
  ENOSPC: 'the disk is full. Free some space',
}

/** A failure of the file system, in plain words. */
export function fileError(verb: string, name: string, cause: unknown): ControlError {
  if (cause instanceof ControlError) return cause
  const code = codeOf(cause)
  return new ControlError(code, printable(`Cannot ${verb} ${name}: ${CAUSES[code] ?? messageOf(cause)}.`), { cause })
}
