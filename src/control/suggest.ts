import { closest, distance } from 'fastest-levenshtein'

/** The known name that is nearest to a mistaken one, and whether it is near enough to be what was meant. */
export function nearestTo(mistake: unknown, known: readonly string[]): { name: string; isLikely: boolean } {
  const text = typeof mistake === 'string' ? mistake.slice(0, 64) : ''
  const name = closest(text, known)
  if (distance(text, name) <= text.length / 2) return { name, isLikely: true }
  const longer = text.length >= 3 ? known.find((other) => other.includes(text)) : undefined
  return { name: longer ?? name, isLikely: longer !== undefined }
}

/** A sentence that suggests a known name, after a space; or nothing, if none is likely. */
export function didYouMean(mistake: unknown, known: readonly string[]): string {
  const { name, isLikely } = nearestTo(mistake, known)
  return isLikely ? ` Did you mean '${name}'?` : ''
}
