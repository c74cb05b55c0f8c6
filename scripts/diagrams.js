// Draws the state machines into docs/architecture.md. With --check it only says whether they are up to date.
import { readFileSync, writeFileSync } from 'node:fs'
import { createAutoClusterMachine } from '../dist/machines/auto-cluster.js'
import { createClusterMachine } from '../dist/machines/cluster.js'

const PAGE = new URL('../docs/architecture.md', import.meta.url)

const idOf = (node) => node.path.join('_')
const namesOf = (actions) => actions.map((action) => action.type ?? action).join(', ')

function statesOf(parent) {
  const states = Object.values(parent.states).flatMap((node) => {
    if (node.type === 'compound') return [`state ${idOf(node)} {`, ...statesOf(node).map((line) => `  ${line}`), '}']
    const notes = [node.entry.length > 0 && `entry / ${namesOf(node.entry)}`, node.tags.join(', ')].filter(Boolean)
    return [`state "${node.key}" as ${idOf(node)}`, ...notes.map((note) => `${idOf(node)} : ${note}`)]
  })
  const initial = `[*] --> ${idOf(parent.initial.target[0])}`
  return [...states, initial, ...Object.values(parent.states).flatMap(arrowsFrom)]
}

/** Events that do the same share an arrow. */
function arrowsFrom(node) {
  const arrows = new Map()
  for (const [event, [{ target, actions }]] of node.transitions) {
    const [ends, effect] = [`${idOf(node)} --> ${idOf(target[0])}`, actions.length > 0 ? ` / ${namesOf(actions)}` : '']
    const arrow = arrows.get(ends + effect) ?? { ends, effect, events: [] }
    arrows.set(ends + effect, arrow)
    arrow.events.push(event)
  }
  return [...arrows.values()].map(({ ends, events, effect }) => `${ends} : ${events.join(', ')}${effect}`)
}

function draw(title, machine) {
  const lines = statesOf(machine.root).map((line) => `  ${line}`)
  return [`### ${title}`, '', '```mermaid', 'stateDiagram-v2', ...lines, '```'].join('\n')
}

const diagrams = [
  draw('A cluster', createClusterMachine()),
  draw("An auto cluster's mode", createAutoClusterMachine()),
].join('\n\n')
const page = readFileSync(PAGE, 'utf8')
const updated = page.replace(/(<!-- diagrams.*?-->).*(<!-- end of diagrams -->)/s, `$1\n\n${diagrams}\n\n$2`)

if (!process.argv.includes('--check')) writeFileSync(PAGE, updated)
else if (updated !== page) {
  console.error('The diagrams in docs/architecture.md are out of date. Run `npm run diagrams`.')
  process.exitCode = 1
}
