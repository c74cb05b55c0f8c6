import { initialTransition, transition, type AnyMachineSnapshot, type AnyStateMachine, type StateValue } from 'xstate'

/** What a machine decides on an event. */
export interface Step<Event extends string, Action extends string, Tag extends string> {
  readonly event: Event
  readonly state: State<Event, Action, Tag>
  readonly actions: readonly Action[]
  /** The same actions, linked. */
  readonly first: Instruction<Event, Action, Tag> | undefined
}

/** One action of a step, which leads to the next with no lookup. */
export class Instruction<Event extends string, Action extends string, Tag extends string = never> {
  /** An inline cache, as a state has. */
  #event = ''
  #following: Instruction<Event, Action, Tag> | undefined

  /** @param state The state that the step leads to. */
  constructor(
    readonly action: Action,
    readonly state: State<Event, Action, Tag>,
    readonly next: Instruction<Event, Action, Tag> | undefined,
  ) {}

  /** For the last of a step: the first instruction of the step that this event then causes. */
  on(event: Event): Instruction<Event, Action, Tag> | undefined {
    return event === this.#event ? this.#following : this.#find(event)
  }

  #find(event: Event): Instruction<Event, Action, Tag> | undefined {
    this.#following = this.state.on(event).first
    this.#event = event
    return this.#following
  }
}

/**
 * A state of a machine that has no context. XState works out each transition once, and every cluster shares
 * the answer: a step then costs one lookup, and a cluster needs no XState actor of its own.
 */
export class State<Event extends string, Action extends string, Tag extends string = never> {
  /** As `volatile.auto`. */
  readonly name: string
  readonly tags: ReadonlySet<Tag>
  readonly #steps = new Map<Event, Step<Event, Action, Tag>>()
  /** An inline cache: a state mostly gets the event that it got last time. */
  #last: Step<Event, Action, Tag> | undefined
  readonly #snapshot: AnyMachineSnapshot
  readonly #known: Map<string, State<Event, Action, Tag>>

  static initial<Event extends string, Action extends string, Tag extends string = never>(
    machine: AnyStateMachine,
  ): State<Event, Action, Tag> {
    return new State(initialTransition(machine)[0] as AnyMachineSnapshot, new Map())
  }

  private constructor(snapshot: AnyMachineSnapshot, known: Map<string, State<Event, Action, Tag>>) {
    this.name = nameOf(snapshot.value as StateValue)
    this.tags = snapshot.tags as Set<Tag>
    this.#snapshot = snapshot
    this.#known = known.set(this.name, this)
  }

  /** An event that the state does not handle leaves it as it is, with nothing to do. */
  on(event: Event): Step<Event, Action, Tag> {
    if (event === this.#last?.event) return this.#last
    return (this.#last = this.#steps.get(event) ?? this.#ask(event))
  }

  #ask(type: Event): Step<Event, Action, Tag> {
    const machine = this.#snapshot.machine as AnyStateMachine
    const [snapshot, actions] = transition(machine, this.#snapshot, { type })
    const state = this.#known.get(nameOf(snapshot.value as StateValue)) ?? new State(snapshot, this.#known)
    const names = actions.map((action) => action.type as Action)
    let first: Instruction<Event, Action, Tag> | undefined
    for (const name of names.toReversed()) first = new Instruction(name, state, first)
    const step = { event: type, state, actions: names, first }
    this.#steps.set(type, step)
    return step
  }
}

function nameOf(value: StateValue): string {
  if (typeof value === 'string') return value
  const [parent, child] = Object.entries(value)[0]!
  return `${parent}.${nameOf(child!)}`
}
