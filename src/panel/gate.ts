import { randomBytes, timingSafeEqual } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import { isIP, isIPv6, type AddressInfo } from 'node:net'
import { hostname, networkInterfaces } from 'node:os'
import { Refusal } from './http.js'

/** Decides which requests come from the panel's own page, and keeps other sites and machines out. */
export class Gate {
  readonly url: string
  /** What every path starts with: `/`, or `/TOKEN/`. */
  readonly #base: Buffer
  readonly #isExposed: boolean
  readonly #names: Set<string>

  /** @param host The name or address that the server was asked to listen on. */
  constructor({ address, port }: Pick<AddressInfo, 'address' | 'port'>, host: string, wantsToken: boolean) {
    this.#isExposed = !isLoopback(address)
    const base = this.#isExposed || wantsToken ? `/${randomBytes(16).toString('hex')}/` : '/'
    const shown = address === '0.0.0.0' || address === '::' ? ownAddress() : address
    const machine = this.#isExposed ? [hostname(), `${hostname()}.local`] : []
    this.#base = Buffer.from(base)
    this.#names = new Set(['localhost', host, ...machine].map((name) => name.toLowerCase()))
    this.url = `http://${isIPv6(shown) ? `[${shown}]` : shown}:${port}${base}`
  }

  /** The path asked for, without the token and the leading slash. Throws a 403 for a stranger. */
  admit({ method, url = '', headers }: Pick<IncomingMessage, 'method' | 'url' | 'headers'>): string {
    const { host = '', origin, 'sec-fetch-site': site } = headers
    if (!this.#isOwnHost(host)) throw forbidden('This Host is not the panel’s.')
    const isForeign = origin !== undefined && origin.toLowerCase() !== `http://${host.toLowerCase()}`
    // Another site may link to the page, and no more.
    const isForeignCall = method === 'POST' && site !== undefined && site !== 'same-origin'
    if (isForeign || isForeignCall) throw forbidden('Other sites may not use the panel.')
    const path = Buffer.from(url.split('?')[0]!)
    const { length } = this.#base
    if (path.length < length || !timingSafeEqual(path.subarray(0, length), this.#base)) {
      throw forbidden('The token is missing or wrong; each start of the panel makes a new one.')
    }
    return path.subarray(length).toString()
  }

  /**
   * A site can point a name of its own at this machine, so only known names pass. It cannot do that with
   * an address. The port is free to differ, as it does through a tunnel.
   */
  #isOwnHost(host: string): boolean {
    const [, bracketed, plain] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d{1,5})?$/.exec(host.toLowerCase()) ?? []
    const name = bracketed ?? plain ?? ''
    return isIP(name) ? this.#isExposed || isLoopback(name) : this.#names.has(name)
  }
}

function isLoopback(address: string): boolean {
  return address === '::1' || /^(::ffff:)?127\./.test(address)
}

/** An address by which other machines are likely to reach this one. */
function ownAddress(): string {
  const all = Object.values(networkInterfaces()).flat()
  return all.find((info) => info?.family === 'IPv4' && !info.internal)?.address ?? '127.0.0.1'
}

function forbidden(reason: string): Refusal {
  return new Refusal(403, 'EACCES', `${reason} Open the URL that the panel printed.`)
}
