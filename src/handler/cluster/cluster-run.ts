import type { AutoClusterAction } from '../../../machines/auto-cluster.js'
import type { ClusterAction, ClusterReport, ClusterRequest } from '../../../machines/cluster.js'
import type { State } from '../../../machines/state.js'
import type { Awaitable } from '../../actor/awaitable.js'
import { Scope } from '../../actor/scope.js'
import { ControlError, codeOf, messageOf } from '../../control/control-error.js'
import { CHANGE } from '../../control/event.js'
import { FLAG } from '../../control/flags.js'
import { refusalOf } from '../../control/refusals.js'
import { printable } from '../../control/text.js'
import { sameValue } from '../../control/values.js'
import type { AutoMode } from './auto-mode.js'
import type { LocalOwner } from '../state/local-owner.js'
import type { Item, Slot, Unit, Write } from '../state/slot.js'

export type Phase = State<ClusterRequest | ClusterReport, ClusterAction>

export type OpName = 'try' | 'set' | 'getVolatile'

/** A cluster's driver, as a run sees it. */
export interface Driver {
  readonly ops: Partial<Record<OpName, unknown>>
  /** Makes what an op is given, which `call` then takes. */
  prepare(name: OpName, scope: Scope, run: ClusterRun): object
  call(this: void, prepared: object): unknown
}

/** What a run needs of its cluster. */
export interface ClusterState extends Unit {
  readonly owner: LocalOwner
  readonly master: Slot
  readonly members: readonly Slot[]
  readonly driver: Driver
  readonly mode?: AutoMode | undefined
  /** Kept up to date wherever other code can look: within an op, and between runs. */
  phase: Phase
  run: ClusterRun | undefined
}

/** Something that an op changed ahead of the run's outcome, and that stands or falls with it. */
export interface Provisional {
  keep(): void
  undo(): void
}

/** One read or write of a cluster. It decides nothing: it does each action that the cluster machine names. */
export class ClusterRun {
  private error: ControlError | undefined = undefined
  private provisional: Provisional[] | undefined = undefined

  constructor(
    readonly cluster: ClusterState,
    readonly items: readonly Item[],
    readonly write: Write | undefined,
  ) {}

  /**
   * Sends an event to the machine, and then each report, until it has an answer or rolls back. The actions may come in
   * any order. They are tested in that of a plain write, which so takes one pass, and is quicker than by a `switch`.
   */
  send(event: ClusterRequest | ClusterReport): Awaitable<void> {
    const { members, driver, phase } = this.cluster
    let report: Awaitable<ClusterReport>
    for (let due = phase.on(event).first!; ;) {
      if (due.action === 'stageCurrent') {
        stageCurrent(members)
        due = due.next!
      }
      if (due.action === 'markAllNew') {
        markAllNew(members)
        due = due.next!
      }
      if (due.action === 'stageNamed') {
        stageNamed(this.items)
        due = due.next!
      }
      if (due.action === 'checkGrabs') due = due.on(this.checkGrabs())!
      if (due.action === 'callTry') {
        report = driver.ops.try ? this.call('try', due.state) : 'DONE'
        if (typeof report === 'object') break
        due = due.on(report)!
      }
      if (due.action === 'compare') due = due.on(needsWriting(members) ? 'CHANGED' : 'UNCHANGED')!
      if (due.action === 'callSet') {
        report = driver.ops.set ? this.call('set', due.state) : 'DONE'
        if (typeof report === 'object') break
        due = due.on(report)!
      }
      if (due.action === 'commit') {
        this.commit()
        due = due.next!
      }
      if (due.action === 'answer') return this.answer(due.state)
      if (due.action === 'rollBack') return this.rollBack(due.state)
      if (due.action === 'callGetVolatile') {
        report = driver.ops.getVolatile ? this.call('getVolatile', due.state) : 'DONE'
        if (typeof report === 'object') break
        due = due.on(report)!
      }
    }
    return this.sendWhenDone(report)
  }

  addProvisional(change: Provisional): void {
    this.provisional ??= []
    this.provisional.push(change)
  }

  private sendWhenDone(report: Promise<ClusterReport>): Promise<void> {
    return report.then((event) => this.send(event))
  }

  private checkGrabs(): ClusterReport {
    const { members } = this.cluster
    for (let i = 0; i < members.length; i++) {
      const member = members[i]!
      if (member.isNew && member.has(FLAG.grabbed)) {
        this.error = refusalOf(member.key, 'grabbed')
        return 'FAILED'
      }
    }
    return 'DONE'
  }

  private call(name: OpName, phase: Phase): Awaitable<ClusterReport> {
    this.cluster.phase = phase
    const { owner, driver } = this.cluster
    const scope = new Scope(owner.actor)
    const op = driver.prepare(name, scope, this)
    try {
      const running = scope.run(driver.call, op, owner.opTimeout)
      return running instanceof Promise ? this.reportOn(name, scope, running) : 'DONE'
    } catch (cause) {
      return this.noteFailure(name, scope, cause)
    }
  }

  private reportOn(name: OpName, scope: Scope, running: Promise<unknown>): Promise<ClusterReport> {
    return running.then(
      () => 'DONE',
      (cause) => this.noteFailure(name, scope, cause),
    )
  }

  private noteFailure(name: OpName, scope: Scope, cause: unknown): ClusterReport {
    const { owner, master } = this.cluster
    const message = `The ${name} op of ${master.key} in ${owner.name} failed: ${printable(messageOf(cause))}`
    this.error = new ControlError(codeOf(cause), message, { key: (this.items[0]?.slot ?? master).key, cause })
    return scope.abandoned ? 'ABANDONED' : 'FAILED'
  }

  private commit(): void {
    const { members, master, mode } = this.cluster
    const modeActions = mode?.follow(master.pending)
    for (let i = 0; i < members.length; i++) this.commitMember(members[i]!, i === 0 ? undefined : modeActions)
  }

  private commitMember(member: Slot, orders: readonly AutoClusterAction[] | undefined): void {
    const { journal } = this.cluster.owner
    const { changes: more = 0, origin } = this.write!
    let changes = changesValue(member) ? CHANGE.value : 0
    if (orders) changes |= this.obey(member, orders)
    if (changes & CHANGE.value) journal.store(member, member.pending)
    changes |= more
    if (changes) journal.report(member, changes, member.isNew && !(changes & CHANGE.flags) ? origin : undefined)
  }

  /** Does to a manual member what the auto-cluster machine named, and gives the changes. */
  private obey(member: Slot, orders: readonly AutoClusterAction[]): number {
    const changes = orders.includes('keepValues') ? CHANGE.value : 0
    if (!orders.includes('updateFlags')) return changes
    member.flags = (member.flags & ~(FLAG.inactive | FLAG.volatile)) | this.cluster.mode!.flags
    return changes | CHANGE.flags
  }

  private answer(phase: Phase): void {
    const { items } = this
    const isSingle = this.write?.kind === 'single'
    for (let i = 0; i < items.length; i++) {
      const item = items[i]!
      item.value = isSingle ? item.slot.value : item.slot.pending
    }
    this.provisional?.forEach((change) => change.keep())
    this.end(phase)
  }

  private rollBack(phase: Phase): never {
    this.provisional?.reverse().forEach((change) => change.undo())
    this.end(phase)
    throw this.error!
  }

  private end(phase: Phase): void {
    this.cluster.phase = phase
    this.cluster.run = undefined
    this.cluster.mode?.send('STAY')
  }
}

function stageCurrent(members: readonly Slot[]): void {
  for (let i = 0; i < members.length; i++) {
    const member = members[i]!
    member.pending = member.value
    member.isNew = false
  }
}

function stageNamed(items: readonly Item[]): void {
  for (let i = 0; i < items.length; i++) {
    const { slot, value } = items[i]!
    slot.pending = value
    slot.isNew = true
  }
}

function markAllNew(members: readonly Slot[]): void {
  for (const member of members) member.isNew = true
}

function needsWriting(members: readonly Slot[]): boolean {
  for (let i = 0; i < members.length; i++) {
    const member = members[i]!
    if (member.has(FLAG.executeOnWrite) || changesValue(member)) return true
  }
  return false
}

function changesValue(slot: Slot): boolean {
  return !slot.has(FLAG.volatile) && (slot.has(FLAG.executeOnWrite) || !sameValue(slot.pending, slot.value))
}
