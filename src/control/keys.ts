import { CATALOGUE } from './catalogue.js'
import { CID } from './cid.js'
import { formatId } from './ids.js'

/** A name as `v4l2-ctl` spells it: `Gain, Automatic` is `gain_automatic`. A name without letters or digits gives the id. */
export function keyOf(name: string, id: number): string {
  const words = name.match(/[a-z0-9]+/gi)
  return words ? words.join('_').toLowerCase() : formatId(id)
}

/** What USB webcams called these controls before Linux 5.16 gave them the standard names. */
const OLD_KEYS: ReadonlyMap<string, number> = new Map<string, number>([
  ['white_balance_temperature_auto', CID.AUTO_WHITE_BALANCE],
  ['white_balance_component_auto', CID.AUTO_WHITE_BALANCE],
  ['white_balance_red_component', CID.RED_BALANCE],
  ['white_balance_blue_component', CID.BLUE_BALANCE],
  ['hue_auto', CID.HUE_AUTO],
  ['exposure_auto', CID.EXPOSURE_AUTO],
  ['exposure_absolute', CID.EXPOSURE_ABSOLUTE],
  ['exposure_auto_priority', CID.EXPOSURE_AUTO_PRIORITY],
  ['focus_auto', CID.FOCUS_AUTO],
])

// Reversed, so that where two standard controls share a name the lower id keeps it.
const standardIds = new Map(
  Object.values(CATALOGUE)
    .map(({ id, name }) => [keyOf(name, id), id] as const)
    .reverse(),
)

/** The id of the standard control with this key, in its present or its old spelling. */
export function standardIdOf(key: string): number | undefined {
  return standardIds.get(key) ?? OLD_KEYS.get(key)
}
