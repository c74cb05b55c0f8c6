export function clamp(value: number, min: number, max: number): number
export function clamp(value: bigint, min: bigint, max: bigint): bigint
export function clamp(value: number | bigint, min: number | bigint, max: number | bigint): number | bigint {
  return value < min ? min : value > max ? max : value
}
