export type { WarningOptions } from '../files/warnings.js'
export { createTwin, type TwinOptions } from './create-twin.js'
export { formatListing } from './format-listing.js'
