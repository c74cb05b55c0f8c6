import type { Setup } from './contestant.js'

const [module, name] = process.argv.slice(2) as [string, string]
const ready = import(`./${module}.js`).then((setups: Record<string, Setup>) => setups[name]!())

process.on('message', () => void ready.then(async (round) => process.send!(await round())))
process.on('disconnect', () => process.exit())
