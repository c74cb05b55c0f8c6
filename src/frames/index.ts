export { FrameScheduler, type FrameOptions, type QueueOptions } from './frame-scheduler.js'
export type { Landing } from './group.js'
