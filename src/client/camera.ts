import type { Controls } from './controls.js'

/** Something that handles can be opened on, such as a `Handler`. Each handle reaches the same controls. */
export interface Camera {
  open(): Controls | Promise<Controls>
}
