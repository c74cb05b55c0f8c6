import {
  createAutoClusterMachine,
  type AutoClusterAction,
  type AutoClusterEvent,
  type AutoClusterTag,
} from '../../../machines/auto-cluster.js'
import { State } from '../../../machines/state.js'
import { FLAG } from '../../control/flags.js'
import type { Value } from '../../control/types.js'

let initial: State<AutoClusterEvent, AutoClusterAction, AutoClusterTag> | undefined

/** One auto cluster's place in the auto-cluster machine. */
export class AutoMode {
  state = (initial ??= State.initial(createAutoClusterMachine()))

  constructor(
    readonly manualValue: number,
    readonly refuseInactive: boolean,
  ) {}

  /** The flags that the machine wants on the manual members. */
  get flags(): number {
    const { tags } = this.state
    return (tags.has('inactive') ? FLAG.inactive : 0) | (tags.has('volatile') ? FLAG.volatile : 0)
  }

  isManual(value: Value): boolean {
    return Number(value) === this.manualValue
  }

  /** Tells the machine the auto control's committed value. */
  follow(value: Value): readonly AutoClusterAction[] {
    return this.send(this.isManual(value) ? 'MANUAL' : 'AUTO')
  }

  send(event: AutoClusterEvent): readonly AutoClusterAction[] {
    const { state, actions } = this.state.on(event)
    this.state = state
    return actions
  }
}
