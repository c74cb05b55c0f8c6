import type { LazySubject } from '../../actor/lazy-subject.js'
import type { LocalOwner } from '../state/local-owner.js'
import type { Mount } from './mount.js'
import type { OpenCalls } from './open-calls.js'
import type { Table } from './table.js'

/** A handler, as the code beneath it sees it. */
export interface Host {
  readonly name: string
  readonly owner: LocalOwner
  readonly table: Table
  readonly included: ReadonlySet<Host>
  readonly mounts: readonly Mount[]
  /** The calls through its handles that are waiting or running. */
  readonly calls: OpenCalls
  /** Emits when it has closed. */
  readonly closing: LazySubject<void>
  checkOpen(): void
}
