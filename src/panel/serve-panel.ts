import { checkControls } from '../client/check-controls.js'
import type { Controls } from '../client/controls.js'
import { checkOptions, checkRule } from '../control/options.js'

/** Where and how the panel listens. */
export interface PanelOptions {
  /** 0, the default, picks a free port. */
  port?: number
  /** `127.0.0.1` unless given. Any address but loopback lets other machines in, and so puts a token in the URL. */
  host?: string
  /** Asks for a token on loopback too, which keeps out the other users of this machine. */
  token?: boolean
}

/** A control panel that is being served. */
export interface Panel {
  /** What to open in a browser. Whoever has it can change the controls. */
  readonly url: string
  /** Stops the server and drops its connections. The `Controls` stay open. */
  close(): Promise<void>
}

/**
 * Serves a live control panel, until `close`. The panel writes through `controls`, so that handle's own
 * subscribers hear of its writes only with `feedback`: give it a handle of its own where that matters.
 * Fails with `ENODEV` if the controls are closed, and with `EADDRINUSE` if the port is taken.
 */
export async function servePanel(controls: Controls, options: PanelOptions = {}): Promise<Panel> {
  // By its shape, because a driver's module may import another copy of this package.
  checkControls('servePanel', controls)
  checkOptions('panel option', options, ['port', 'host', 'token'])
  const { port = 0, host = '127.0.0.1', token = false } = options
  checkRule(Number.isInteger(port) && port >= 0 && port <= 0xffff, 'A port is a number from 0 to 65535', port)
  checkRule(typeof host === 'string' && host.trim() !== '', 'A host is an address such as 127.0.0.1', host)
  checkRule(typeof token === 'boolean', 'token is true or false', token)
  const { startServer } = await import('./server.js')
  return startServer(controls, { port, host, token })
}
