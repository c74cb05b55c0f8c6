import type { Lookup, Named } from '../control/directory.js'
import { formatId } from '../control/ids.js'

/** A control's key, or its id where that key leads to another control. */
export function uniqueKey(directory: Lookup, { id, key }: Named): string {
  return directory.find(key)?.id === id ? key : formatId(id)
}
