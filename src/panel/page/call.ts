import type { Failure } from './protocol.js'

/** The server, or the camera behind it, said no. */
export class Refused extends Error {
  readonly code: string

  constructor({ code, message }: Failure) {
    super(message)
    this.code = code
  }
}

/** Calls the server. The path is relative, and so carries the token. */
export async function call<T>(name: string, body: object = {}, signal?: AbortSignal): Promise<T> {
  const isFile = body instanceof Blob
  const response = await fetch(`api/${name}`, {
    method: 'POST',
    headers: { 'Content-Type': isFile ? 'application/octet-stream' : 'application/json' },
    body: isFile ? body : JSON.stringify(body),
    signal,
  })
  const answer: unknown = await response.json()
  if (!response.ok) throw new Refused(answer as Failure)
  return answer as T
}

export function reasonOf(error: unknown): string {
  return error instanceof Refused ? `${error.code}: ${error.message}` : 'The panel’s server did not answer.'
}
