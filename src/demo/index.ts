export { createDemoCamera, type DemoCamera } from './demo-camera.js'
export type { DemoFrame } from './stream.js'
