import { HOLDS, brokenIf, type Law } from './law.js'

/** A call that hangs never gets as far as being judged, so those that do have settled. */
export const everyCallSettles: Law = {
  needs: 'a control to name in a call',
  judge: ({ calls }) => (calls.length > 0 ? HOLDS : undefined),
}

export const opsNeverDeadlock: Law = {
  needs: 'a control to name in a call',
  judge({ calls }) {
    if (calls.length === 0) return undefined
    return brokenIf(calls.find(({ error }) => error?.code === 'EDEADLK')?.error!.message)
  },
}

export const opsNeverCrash: Law = {
  needs: 'a control to name in a call',
  judge({ calls }) {
    if (calls.length === 0) return undefined
    return brokenIf(calls.find(({ error }) => error?.code === 'EIO' && isSlip(error.cause))?.error!.message)
  },
}

/** Whether JavaScript threw it, rather than a driver that meant to. */
function isSlip(cause: unknown): boolean {
  const { name } = Object(cause) as Partial<Error>
  return name === 'TypeError' || name === 'ReferenceError'
}
