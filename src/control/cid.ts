import { CATALOGUE } from './catalogue.js'
import type { Standard } from './standard.js'
import type { ControlType } from './types.js'

/** A standard control's id: a plain number, which tells the compiler the control's type. */
export type ControlId<T extends ControlType = ControlType> = number & { readonly '~type': T }

/** The id of each standard control, under its name in `videodev2.h` without `V4L2_CID_`. */
export const CID = Object.freeze(Object.fromEntries(Object.entries(CATALOGUE).map(([cid, { id }]) => [cid, id]))) as {
  readonly [Name in keyof typeof CATALOGUE]: ControlId<(typeof CATALOGUE)[Name]['type']>
}

const byId = new Map<number, Standard>(Object.values(CATALOGUE).map((control) => [control.id, control]))

export function standardById(id: number): Standard | undefined {
  return byId.get(id)
}
