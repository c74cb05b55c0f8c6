import { MessagePort } from 'node:worker_threads'
import { ControlError } from '../control/control-error.js'
import { quote } from '../control/text.js'
import { Connection } from './connection.js'
import { Link, lostOwner } from './link.js'
import type { ToConnection } from './protocol.js'
import type { Ticket } from './share.js'
import { fromWire } from './wire-error.js'

const usedPorts = new WeakSet<MessagePort>()

/** Opens the controls that another thread made a ticket for with `share`. A ticket works once. */
export async function connect(ticket: Ticket): Promise<Connection> {
  const port = (ticket as Partial<Ticket> | null | undefined)?.port
  if (!(port instanceof MessagePort)) {
    throw new ControlError('EINVAL', `connect takes a ticket, as share gives, not ${quote(ticket)}.`)
  }
  if (usedPorts.has(port)) throw new ControlError('EINVAL', 'This ticket has been used. Call share for another.')
  usedPorts.add(port)

  return new Promise((resolve, reject) => {
    port.once('close', () => reject(lostOwner('these controls')))
    // The link must be listening before the next message, which may come in the same tick.
    port.once('message', ([first]: ToConnection[]) => {
      if (first?.[0] === 'hello') resolve(new Connection(new Link(port, first[1])))
      else
        reject(first?.[0] === 'gone' ? fromWire(first[1]) : new ControlError('EINVAL', 'This port is not from share.'))
    })
  })
}
