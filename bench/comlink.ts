import { createRequire } from 'node:module'
import type { MessagePort } from 'node:worker_threads'
import type { Endpoint } from 'comlink'

export interface PlainCamera {
  get(): number
  set(values: { gain: number }): { gain: number }
}

/** Comlink's own adapter for Node, whose types do not load as an ES module. */
export const nodeEndpoint = createRequire(import.meta.url)('comlink/dist/umd/node-adapter.js') as (
  port: MessagePort,
) => Endpoint
