export { servePanel, type Panel, type PanelOptions } from './serve-panel.js'
