import { ControlError } from '../control/control-error.js'
import { is32Bit } from '../control/descriptor.js'
import { FLAG } from '../control/flags.js'
import { checkOptions } from '../control/options.js'
import { parseValue } from '../control/parse-value.js'
import { AutoMode } from './auto-mode.js'
import { Cluster, clusterOf } from './cluster.js'
import type { AutoClusterOptions } from './config.js'
import { Control } from './control.js'
import type { LocalOwner } from './local-owner.js'
import type { Slot } from './slot.js'

/** A cluster's members as a driver lists them: the master first, and null or undefined for an absent one. */
export type Members = readonly (Control | null | undefined)[]

/** @internal */
export function formCluster(owner: LocalOwner, controls: Members): void {
  const members = checkMembers(owner, controls)
  new Cluster(owner, members, clusterOf(members[0]!).ops)
}

/** @internal */
export function formAutoCluster(owner: LocalOwner, controls: Members, options: AutoClusterOptions): void {
  checkOptions('auto cluster option', options, ['manualValue', 'volatile', 'refuseInactive'])
  const members = checkMembers(owner, controls)
  const [master, ...manual] = members as [Slot, ...Slot[]]
  const mode = new AutoMode(manualValueOf(master, options), Boolean(options.refuseInactive))
  mode.send(options.volatile ? 'VOLATILE' : 'CACHED')
  mode.follow(master.value)
  new Cluster(owner, members, clusterOf(master).ops, mode)

  owner.journal.switchFlag(master, FLAG.update, true)
  for (const flag of [FLAG.inactive, FLAG.volatile].filter((flag) => mode.flags & flag)) {
    for (const member of manual) owner.journal.switchFlag(member, flag, true)
  }
  if (owner.actor.lock.holder === undefined) owner.journal.flush()
}

function invalid({ key }: Slot, reason: string): ControlError {
  return new ControlError('EINVAL', `${key} ${reason}.`, { key })
}

function checkMembers(owner: LocalOwner, controls: Members): Slot[] {
  if (!Array.isArray(controls) || !controls[0]) {
    throw new ControlError('EINVAL', 'A cluster is an array of controls, and its first, the master, must be present.')
  }
  const members = controls.filter(Boolean).map((control) => Control.slotOf(control))
  for (const [i, slot] of members.entries()) {
    if (slot.owner !== owner) throw invalid(slot, `belongs to ${slot.owner.name}, so ${owner.name} cannot cluster it`)
    const { members: present, mode, run } = clusterOf(slot)
    if (members.indexOf(slot) < i || present.length > 1 || mode) throw invalid(slot, 'cannot be clustered twice')
    if (run) throw new ControlError('EBUSY', `${slot.key} cannot be clustered while its ops run.`, { key: slot.key })
  }
  return members
}

function manualValueOf(master: Slot, { manualValue = 0 }: AutoClusterOptions): number {
  const { descriptor } = master
  if (!is32Bit(descriptor)) throw invalid(master, 'cannot be an auto control: that is a boolean, a menu or an integer')
  if (master.has(FLAG.volatile)) throw invalid(master, 'is volatile, so it is never stored and cannot hold a mode')
  const value = Number(parseValue(descriptor, typeof manualValue === 'boolean' ? Number(manualValue) : manualValue))
  if (value < descriptor.min || value > descriptor.max) throw invalid(master, `never has the manualValue ${value}`)
  return value
}
