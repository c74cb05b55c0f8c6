import { readdir, readlink } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { toControlError } from '../control/control-error.js'
import { CAPABILITY } from './abi/constants.js'
import type { Capability } from './abi/structures.js'
import { DeviceFile, type Platform } from './device/device-file.js'
import { identify } from './device/identify.js'
import type { DeviceInfo, DeviceKind } from './device-info.js'
import { identityOf } from './sysfs.js'
import { virtualNodes } from './virtual-nodes.js'

const KINDS: [DeviceKind, number][] = [
  ['converter', CAPABILITY.videoM2m | CAPABILITY.videoM2mMplane],
  ['camera', CAPABILITY.videoCapture | CAPABILITY.videoCaptureMplane],
  ['output', CAPABILITY.videoOutput | CAPABILITY.videoOutputMplane],
  ['metadata', CAPABILITY.metaCapture | CAPABILITY.metaOutput],
]

/** `listDevices`, for the `dev` and `sys` in `root`. */
export async function scanDevices(root: string, platform: Platform): Promise<DeviceInfo[]> {
  const dev = join(root, 'dev')
  const names = await namesIn(dev)
  const paths = [/^video\d+$/, /^v4l-subdev\d+$/].flatMap((pattern) =>
    names.filter((name) => pattern.test(name)).map((name) => join(dev, name)),
  )
  const devices: DeviceInfo[] = []
  for (const path of new Set([...paths, ...virtualNodes(process.env).map((node) => node.path)])) {
    const { name } = await identityOf(path, root)
    const found = await examine(path, platform).catch((error: unknown) => ({ error: toControlError(error) }))
    // A virtual node that is unplugged stays in the environment.
    if (!paths.includes(path) && found.error?.code === 'ENOENT') continue
    devices.push({ path, name, kind: 'other', capabilities: [], ...found })
  }
  return withStablePaths(devices, dev)
}

/**
 * udev gives identical cameras the same name in `by-id`, and points it at the one plugged in last. That shows as a
 * namesake that has no link there, and then each is named by its port.
 */
async function withStablePaths(devices: readonly DeviceInfo[], dev: string): Promise<DeviceInfo[]> {
  const [byId, byPath] = [await linksIn(join(dev, 'v4l/by-id')), await linksIn(join(dev, 'v4l/by-path'))]
  const unlinked = devices.filter(({ path }) => !byId.has(path))
  return devices.map(({ path, ...rest }) => {
    const isShared = unlinked.some(({ name, bus }) => name === rest.name && (bus === undefined || bus !== rest.bus))
    const stablePath = (isShared ? undefined : byId.get(path)) ?? byPath.get(path)
    return { path, ...(stablePath && { stablePath }), ...rest }
  })
}

async function examine(path: string, platform: Platform): Promise<Partial<DeviceInfo>> {
  const file = await DeviceFile.open(path, platform)
  const capability = await identify(file).finally(() => file.close())
  return capability ? describe(capability) : { kind: 'subdevice' }
}

function describe({ card, driver, bus_info, capabilities, device_caps }: Capability): Partial<DeviceInfo> {
  // `capabilities` is for the whole device, so it is the same on a webcam's two nodes.
  const own = capabilities & CAPABILITY.deviceCaps ? device_caps : capabilities
  return {
    name: card,
    kind: KINDS.find(([, bits]) => own & bits)?.[0] ?? 'other',
    driver,
    bus: bus_info,
    capabilities: Object.entries(CAPABILITY).flatMap(([name, bit]) => (own & bit ? name : [])),
  }
}

async function namesIn(folder: string): Promise<string[]> {
  const names = await readdir(folder).catch((): string[] => [])
  return names.sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))
}

/** The first link to each target. */
async function linksIn(folder: string): Promise<Map<string, string>> {
  const links = new Map<string, string>()
  for (const name of (await namesIn(folder)).reverse()) {
    const link = join(folder, name)
    links.set(resolve(folder, await readlink(link).catch(() => '')), link)
  }
  return links
}
