import type { Scope } from '../../actor/scope.js'
import { ControlError } from '../../control/control-error.js'
import { fit } from '../../control/fit.js'
import { checkFunction, checkOptions, isRecord } from '../../control/options.js'
import { parseValue } from '../../control/parse-value.js'
import type { Input, Kind, Value } from '../../control/types.js'
import { copyValue } from '../../control/values.js'
import type { ClusterRun, Driver, OpName } from '../cluster/cluster-run.js'
import { Control } from './control.js'
import { Held } from './held.js'

// Two signatures rather than one with a union: the compiler then never infers an op's result,
// so an op can mention the very control that it is being added with.
/** A driver's function, synchronous or asynchronous. Its throw keeps an errno-style `code`, else becomes `EIO`. */
export type OpFunction = ((op: Op) => void) | ((op: Op) => Promise<unknown>)

/** What a driver does for a control. In a cluster, only the first member's ops are called. */
export interface Ops {
  /** May adjust the new values with `op.assign`, or refuse them by throwing. Must leave the hardware alone. */
  try?: OpFunction
  /** Writes the new values to the hardware. If it fails, the cluster keeps its values and flags. */
  set?: OpFunction
  /** Reads the hardware's values, and gives them with `op.assign`. */
  getVolatile?: OpFunction
}

/** What an op is given: the cluster's new values, and everything that a held lock allows. */
export class Op extends Held {
  private readonly name: OpName
  private readonly run: ClusterRun

  /** @internal */
  constructor(name: OpName, scope: Scope, run: ClusterRun) {
    super(run.cluster.owner, scope)
    this.name = name
    this.run = run
  }

  /** @internal Calls the driver's function that it was made for. */
  static callDriver(this: void, op: Op): unknown {
    return (op.run.cluster.driver.ops as Ops)[op.name]!(op)
  }

  /** The cluster's first member, whose op this is. */
  get master(): Control {
    return Control.of(this.run.cluster.master)
  }

  /** The cluster's members in order, without absent ones. */
  get members(): Control[] {
    return this.run.cluster.members.map((slot) => Control.of(slot))
  }

  /** A member's new value; the current value of any other control of this handler. */
  value<K extends Kind>(control: Control<K>): Value<K> {
    const slot = this.own(control)
    return copyValue(slot.unit === this.run.cluster ? slot.pending : slot.value) as Value<K>
  }

  /** Whether the caller named this member. In `setup` and after a hand-over, every member is new. */
  isNew(control: Control): boolean {
    const slot = this.own(control)
    return slot.unit === this.run.cluster && slot.isNew
  }

  /** Replaces a member's new value. It is fitted, unless this is a plain read, which stores nothing. */
  assign<K extends Kind>(control: Control<K>, value: Input<NoInfer<K>>): void {
    const slot = this.own(control)
    const { key, descriptor } = slot
    if (slot.unit !== this.run.cluster) {
      throw new ControlError('EINVAL', `${key} is not in the cluster of ${this.master.key}. Use op.set for it.`, {
        key,
      })
    }
    const parsed = parseValue(descriptor, value)
    slot.pending = this.run.write ? fit(descriptor, parsed) : parsed
  }
}

/** @internal */
export const OP_NAMES = ['try', 'set', 'getVolatile'] as const

const prepare = (name: OpName, scope: Scope, run: ClusterRun): Op => new Op(name, scope, run)
const NO_DRIVER = driverOf({})

/** @internal Throws `EINVAL` for a misspelt op, which would otherwise never be called. */
export function driverOf(ops?: Ops): Driver {
  if (ops === undefined) return NO_DRIVER
  // An instance of a driver's class may have other fields.
  const isInstance = isRecord(ops) && Object.getPrototypeOf(ops) !== Object.prototype
  if (!isInstance) checkOptions('op', ops, OP_NAMES)
  for (const name of OP_NAMES) if (ops[name] !== undefined) checkFunction(`The ${name} op`, ops[name])
  return { ops, prepare, call: Op.callDriver }
}
